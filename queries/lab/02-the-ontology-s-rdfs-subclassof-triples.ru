# Write the ontology's rdfs:subClassOf triples.
INSERT DATA {
  GRAPH <urn:sparqlshacl:run:plan-3af4556c3adb:graph> {
    <https://example.org/lab#Centrifuge> <urn:sparqlshacl:run:plan-3af4556c3adb:fact0> <https://example.org/lab#Instrument> .
    <https://example.org/lab#LeasedInstrument> <urn:sparqlshacl:run:plan-3af4556c3adb:fact0> <https://example.org/lab#Instrument> .
  }
}
