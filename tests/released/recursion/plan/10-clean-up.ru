# Drop the scratch graph, however the run has ended.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-352fed8b2966:graph>
