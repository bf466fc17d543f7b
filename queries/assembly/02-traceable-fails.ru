# Add nodes where a part of :Traceable fails.
# This is repeated until nothing changes: see manifest.json.
INSERT { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { <urn:sparqlshacl:run:plan-219464d0e804:all> <urn:sparqlshacl:run:plan-219464d0e804:unproven0> ?_4 . } }
WHERE {
  { SELECT DISTINCT ?_4 WHERE { ?_12 <https://example.org/assembly#hasPart> ?_4 . } }
  FILTER ((NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { ?_13 <urn:sparqlshacl:run:plan-219464d0e804:unproven0> ?_4 . } }) && (!(EXISTS { ?_4 <https://example.org/assembly#batch> ?_14 . } && (NOT EXISTS {
    ?_4 <https://example.org/assembly#hasPart> ?_15 .
    FILTER (EXISTS { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { ?_16 <urn:sparqlshacl:run:plan-219464d0e804:unproven0> ?_15 . } })
  }))))
}
