//! The tables that a run prints, in Markdown.

use std::fmt::{self, Write};

#[derive(Default)]
pub struct Report {
    figures: String,
    targets: String,
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// The figure is given for comparison.
    None,
}

impl Report {
    pub fn table(
        &mut self,
        title: &str,
        heads: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let rule = "---|".repeat(heads.len());
        let _ = writeln!(
            self.figures,
            "{title}\n\n| {} |\n|{rule}",
            heads.join(" | ")
        );
        for row in rows {
            let _ = writeln!(self.figures, "| {} |", row.join(" | "));
        }
        self.figures.push('\n');
    }

    pub fn result(&mut self, row: &str, what: &str, measured: f64, target: Target) {
        let (bound, is_met) = match target {
            Target::AtLeast(bound) => (format!("at least {bound}"), Some(measured >= bound)),
            Target::AtMost(bound) => (format!("at most {bound}"), Some(measured <= bound)),
            Target::None => (String::new(), None),
        };
        let verdict = is_met.map_or("", |is_met| if is_met { "met" } else { "**missed**" });
        let measured = figure(measured);
        let _ = writeln!(
            self.targets,
            "| {row} | {what} | {measured} | {bound} | {verdict} |"
        );
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.figures)?;
        f.write_str("| Row | Measure | Measured | Target | Result |\n|---|---|---|---|---|\n")?;
        f.write_str(&self.targets)
    }
}

/// About three digits.
pub fn figure(value: f64) -> String {
    let decimals = match value.abs() {
        100.0.. => 0,
        10.0.. => 1,
        1.0.. => 2,
        _ => 3,
    };
    format!("{value:.decimals$}")
}

/// A label, and then figures.
pub fn line(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    [label.into()]
        .into_iter()
        .chain(values.into_iter().map(figure))
        .collect()
}
