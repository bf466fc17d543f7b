# Add nodes where a part of :Traceable holds.
# This is repeated until nothing changes: see manifest.json.
INSERT { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { <urn:sparqlshacl:run:plan-219464d0e804:all> <urn:sparqlshacl:run:plan-219464d0e804:true3> ?_25 . } }
WHERE {
  { SELECT DISTINCT ?_25 WHERE { ?_33 <https://example.org/assembly#hasPart> ?_25 . } }
  FILTER ((NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { ?_34 <urn:sparqlshacl:run:plan-219464d0e804:true3> ?_25 . } }) && EXISTS { ?_25 <https://example.org/assembly#batch> ?_35 . } && (NOT EXISTS {
    ?_25 <https://example.org/assembly#hasPart> ?_36 .
    FILTER (NOT EXISTS { GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph> { ?_37 <urn:sparqlshacl:run:plan-219464d0e804:true3> ?_36 . } })
  }))
}
