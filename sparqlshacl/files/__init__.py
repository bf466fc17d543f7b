"""Read RDF from files, standard input and graphs in memory."""
