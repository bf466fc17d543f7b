- id: sparqlshacl
  name: Validate RDF with SHACL
  description: Validates each staged RDF file by itself. Name the shapes in `args`.
  entry: sparqlshacl validate --validate-each
  language: python
  files: '\.(ttl|trig|nt|nq|rdf|jsonld)$'
  require_serial: true

- id: sparqlshacl-check
  name: Check SHACL shapes
  description: Looks for faults in shapes, with no data. Name the shapes in `args`.
  entry: sparqlshacl check
  language: python
  files: '\.(ttl|trig|nt|nq|rdf|jsonld|owl|shacl)$'
  pass_filenames: false
