# Drop the scratch graph, however the run has ended.
DROP SILENT GRAPH <urn:sparqlshacl:run:plan-21888897ca7f:graph>
