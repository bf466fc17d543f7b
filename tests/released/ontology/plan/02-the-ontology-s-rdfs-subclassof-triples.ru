# Write the ontology's rdfs:subClassOf triples.
INSERT DATA {
  GRAPH <urn:sparqlshacl:run:plan-21888897ca7f:graph> {
    <https://example.org/lab#Centrifuge> <urn:sparqlshacl:run:plan-21888897ca7f:fact1> <https://example.org/lab#Instrument> .
    <https://example.org/lab#LeasedInstrument> <urn:sparqlshacl:run:plan-21888897ca7f:fact1> <https://example.org/lab#Instrument> .
  }
}
