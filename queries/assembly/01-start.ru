# Drop what an interrupted run may have left in the scratch graph.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-f5da494de449:graph>
