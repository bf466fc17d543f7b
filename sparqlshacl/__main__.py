from sparqlshacl.cli import main

raise SystemExit(main())
