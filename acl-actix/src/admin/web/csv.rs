//! A spreadsheet runs a cell that looks like a formula, and turns `007` or `1-2` into a number or a
//! date. Names and ids are users' text, so each that it could take for anything else gets a leading `'`.

/// Tells a spreadsheet that the file is UTF-8.
pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';

const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// Appends one line, with every cell quoted as in RFC 4180.
pub(crate) fn push_row<'a>(file: &mut String, cells: impl IntoIterator<Item = &'a str>) {
    for (at, cell) in cells.into_iter().enumerate() {
        file.push_str(if at == 0 { "\"" } else { ",\"" });
        if !is_kept_as_written(cell) {
            file.push('\'');
        }
        for (number, piece) in cell.split_inclusive([';', '\t', '\r', '\n']).enumerate() {
            // A spreadsheet that splits at semicolons or tabs ignores these quotes, and starts a cell here.
            if number > 0 && looks_like_formula(piece) {
                file.push('\'');
            }
            file.push_str(&piece.replace('"', "\"\""));
        }
        file.push('"');
    }
    file.push_str("\r\n");
}

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"')
        .starts_with(FORMULA_STARTS)
}

/// Words are, and whole numbers that are too short to be rounded.
fn is_kept_as_written(cell: &str) -> bool {
    let lower = cell.trim_end().to_lowercase();
    let is_date = MONTHS.iter().any(|month| lower.starts_with(month))
        && lower.ends_with(|letter: char| letter.is_ascii_digit());
    let is_word = cell.starts_with(char::is_alphabetic) && lower != "true" && lower != "false";
    let is_short_number = (cell.parse::<u32>()).is_ok_and(|number| number.to_string() == cell);
    cell.is_empty() || (is_word && !is_date) || is_short_number
}
