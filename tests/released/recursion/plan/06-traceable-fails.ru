# Write the nodes where a part of :Traceable fails.
INSERT { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { <urn:sparqlshacl:run:plan-352fed8b2966:all> <urn:sparqlshacl:run:plan-352fed8b2966:unproven1> ?_48 . } }
WHERE {
  ?_49 <https://example.org/assembly#hasPart> ?_48 .
  FILTER (NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { ?_50 <urn:sparqlshacl:run:plan-352fed8b2966:true2> ?_48 . } })
}
