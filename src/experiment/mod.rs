//! Experiment files: reading, validation, planning, running and the store.
