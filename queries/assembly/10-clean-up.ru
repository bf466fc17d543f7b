# Drop the scratch graph, however the run has ended.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph>
