# Write the ontology's rdfs:subClassOf triples.
INSERT DATA {
  GRAPH <urn:sparqlshacl:run:plan-1e741e753801:graph> {
    <https://example.org/lab#Centrifuge> <urn:sparqlshacl:run:plan-1e741e753801:fact0> <https://example.org/lab#Instrument> .
    <https://example.org/lab#LeasedInstrument> <urn:sparqlshacl:run:plan-1e741e753801:fact0> <https://example.org/lab#Instrument> .
  }
}
