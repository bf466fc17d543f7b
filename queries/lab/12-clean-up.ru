# Drop the scratch graph, however the run has ended.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-3af4556c3adb:graph>
