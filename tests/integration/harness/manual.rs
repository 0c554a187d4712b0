use std::fs;
use std::path::Path;

#[test]
fn every_page_with_rust_in_it_is_compiled() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let compiled = include_str!("../../src/manual.rs");
    for folder in ["", "docs/"] {
        for file in fs::read_dir(root.join(folder)).unwrap() {
            let page = format!("{folder}{}", file.unwrap().file_name().display());
            if page.ends_with(".md")
                && fs::read_to_string(root.join(&page))
                    .unwrap()
                    .contains("```rust")
            {
                assert!(
                    compiled.contains(&format!("../../{page}")),
                    "add {page} to tests/src/manual.rs"
                );
            }
        }
    }
}
