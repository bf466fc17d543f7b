# Add nodes where a part of :Traceable fails.
# This is repeated until nothing changes: see manifest.json.
INSERT { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { <urn:sparqlshacl:run:plan-352fed8b2966:all> <urn:sparqlshacl:run:plan-352fed8b2966:unproven0> ?_9 . } }
WHERE {
  { SELECT DISTINCT ?_9 WHERE { ?_17 <https://example.org/assembly#hasPart> ?_9 . } }
  FILTER ((NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { ?_18 <urn:sparqlshacl:run:plan-352fed8b2966:unproven0> ?_9 . } }) && (!(EXISTS { ?_9 <https://example.org/assembly#batch> ?_19 . } && (NOT EXISTS {
    ?_9 <https://example.org/assembly#hasPart> ?_20 .
    FILTER (EXISTS { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { ?_21 <urn:sparqlshacl:run:plan-352fed8b2966:unproven0> ?_20 . } })
  }))))
}
