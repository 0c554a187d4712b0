//! A batch of statements takes no parameters, so there a value has to stand in the text.

use super::Param;
use crate::sql::quote_literal;

impl Param {
    /// A string literal that PostgreSQL reads as this value, once it is cast to the value's type.
    pub(super) fn literal(&self) -> String {
        quote_literal(&match self {
            Self::Bool(value) => value.to_string(),
            Self::I32(value) => value.to_string(),
            Self::I64(value) => value.to_string(),
            Self::F64(value) => value.to_string(),
            Self::Text(value) => value.clone(),
            Self::Uuid(value) => value.to_string(),
            Self::Bytes(bytes) => {
                let digits = bytes.iter().map(|byte| format!("{byte:02x}"));
                format!("\\x{}", String::from_iter(digits))
            }
            Self::BoolArray(items) => array(items),
            Self::I32Array(items) => array(items),
            Self::I64Array(items) => array(items),
            Self::F64Array(items) => array(items),
            Self::TextArray(items) => array(items),
            Self::UuidArray(items) => array(items),
        })
    }
}

fn array(items: &[impl ToString]) -> String {
    let escaped = |text: String| text.replace('\\', "\\\\").replace('"', "\\\"");
    let items = items.iter().map(|item| escaped(item.to_string()));
    let quoted = Vec::from_iter(items.map(|item| format!("\"{item}\"")));
    format!("{{{}}}", quoted.join(","))
}
