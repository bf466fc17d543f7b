# Drop what an interrupted run may have left in the scratch graph.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-1e741e753801:graph>
