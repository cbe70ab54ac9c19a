//! Results as files: CSV, SVG, and writing them whole.
