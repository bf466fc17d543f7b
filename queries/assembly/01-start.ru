# Drop what an interrupted run may have left in the scratch graph.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-219464d0e804:graph>
