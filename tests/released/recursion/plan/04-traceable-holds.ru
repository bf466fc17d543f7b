# Add nodes where a part of :Traceable holds.
# This is repeated until nothing changes: see manifest.json.
INSERT { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { <urn:sparqlshacl:run:plan-352fed8b2966:all> <urn:sparqlshacl:run:plan-352fed8b2966:true2> ?_35 . } }
WHERE {
  { SELECT DISTINCT ?_35 WHERE { ?_43 <https://example.org/assembly#hasPart> ?_35 . } }
  FILTER ((NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { ?_44 <urn:sparqlshacl:run:plan-352fed8b2966:true2> ?_35 . } }) && EXISTS { ?_35 <https://example.org/assembly#batch> ?_45 . } && (NOT EXISTS {
    ?_35 <https://example.org/assembly#hasPart> ?_46 .
    FILTER (NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph> { ?_47 <urn:sparqlshacl:run:plan-352fed8b2966:true2> ?_46 . } })
  }))
}
