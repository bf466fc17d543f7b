# Drop what an interrupted run may have left in the scratch graph.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-3af4556c3adb:graph>
