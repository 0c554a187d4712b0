//! Just enough colouring for the quoted Rust and YAML.

const KEYWORDS: [&str; 7] = ["async", "await", "fn", "let", "mut", "pub", "struct"];

pub struct Token {
    /// Its class in the style sheet; empty for plain text.
    pub class: &'static str,
    pub text: String,
}

pub fn tokens(mut code: &str) -> Vec<Token> {
    let mut tokens = Vec::<Token>::new();
    while !code.is_empty() {
        let (class, length) = first_token(code);
        let (text, rest) = code.split_at(length);
        match tokens.last_mut().filter(|last| last.class == class) {
            Some(last) => last.text.push_str(text),
            None => tokens.push(Token { class, text: text.to_owned() }),
        }
        code = rest;
    }
    tokens
}

/// Its class and its length, which is not 0.
fn first_token(code: &str) -> (&'static str, usize) {
    let starts = |starts: &[&str]| starts.iter().any(|start| code.starts_with(start));
    let through = |end: &str| {
        code.match_indices(end).find(|(at, _)| *at > 0).map_or(code.len(), |(at, _)| at + end.len())
    };
    let word = code.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    if starts(&["//", "# "]) {
        ("comment", through("\n"))
    } else if starts(&["#[acl", "#[entity"]) {
        ("guard", through(")]"))
    } else if starts(&["\""]) {
        ("string", through("\""))
    } else if word.is_empty() {
        ("", code.chars().next().map_or(0, char::len_utf8))
    } else if KEYWORDS.contains(&word)
        || code.strip_prefix(word).is_some_and(|rest| rest.starts_with(":\n"))
    {
        ("keyword", word.len())
    } else {
        ("", word.len())
    }
}
