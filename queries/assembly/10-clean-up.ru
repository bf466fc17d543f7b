# Drop the scratch graph, however the run has ended.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-f5da494de449:graph>
