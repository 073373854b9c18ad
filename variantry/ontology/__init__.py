"""OWL in and out: our vocabulary, and catalogs and classes from any ontology."""
