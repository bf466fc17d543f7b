# Write the nodes where a part of :Traceable fails.
INSERT { GRAPH <urn:sparqlshacl:run:plan-f5da494de449:graph> { <urn:sparqlshacl:run:plan-f5da494de449:all> <urn:sparqlshacl:run:plan-f5da494de449:unproven1> ?_38 . } }
WHERE {
  ?_39 <https://example.org/assembly#hasPart> ?_38 .
  FILTER (NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-f5da494de449:graph> { ?_40 <urn:sparqlshacl:run:plan-f5da494de449:true3> ?_38 . } })
}
