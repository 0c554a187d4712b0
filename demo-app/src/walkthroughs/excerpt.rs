//! Pieces of the demo's own source, which is embedded when the demo is built.

use anyhow::{Context, Result};

use super::highlight::{Token, tokens};

/// The paragraph of a file that holds `marker`: its lines up to the blank ones around it.
pub struct Quote {
    pub file: &'static str,
    pub source: &'static str,
    pub marker: &'static str,
}

macro_rules! quote {
    ($file:literal, $marker:literal) => {
        Quote { file: $file, source: include_str!(concat!("../../", $file)), marker: $marker }
    };
}
pub(super) use quote;

pub struct Excerpt {
    pub file: &'static str,
    pub tokens: Vec<Token>,
}

impl Quote {
    pub fn cut(&self) -> Result<Excerpt> {
        let lines: Vec<_> = self.source.lines().collect();
        let mut paragraphs = lines.split(|line| line.is_empty());
        let paragraph = (paragraphs
            .find(|lines| lines.iter().any(|line| line.contains(self.marker))))
        .with_context(|| {
            format!("a walkthrough quotes `{}`, which {} no longer holds", self.marker, self.file)
        })?;

        let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let margin = " ".repeat(paragraph.iter().map(|line| indent(line)).min().unwrap_or(0));
        let unindented: Vec<_> =
            paragraph.iter().map(|line| line.strip_prefix(&margin).unwrap_or(line)).collect();
        Ok(Excerpt { file: self.file, tokens: tokens(&unindented.join("\n")) })
    }
}
