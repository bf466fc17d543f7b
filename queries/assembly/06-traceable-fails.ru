# Write the nodes where a part of :Traceable fails.
INSERT { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { <urn:sparqlshacl:run:plan-219464d0e804:all> <urn:sparqlshacl:run:plan-219464d0e804:unproven1> ?_38 . } }
WHERE {
  ?_39 <https://example.org/assembly#hasPart> ?_38 .
  FILTER (NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { ?_40 <urn:sparqlshacl:run:plan-219464d0e804:true3> ?_38 . } })
}
