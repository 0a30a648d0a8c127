"""All that touches the outside: settings, store, readers, simulators, executors and the report."""
