fn main() {
    // maturin passes these itself, but a plain `cargo build` on macOS needs them too.
    pyo3_build_config::add_extension_module_link_args();
}
