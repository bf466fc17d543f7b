# Drop what an interrupted run may have left in the scratch graph.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph>
