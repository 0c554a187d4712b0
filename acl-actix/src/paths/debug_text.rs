//! actix shows its routes only through `{:?}`. This parses such output back into a tree.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Debug, PartialEq)]
pub(crate) enum Token {
    Word(String),
    Text(String),
    /// What stands between any kind of brackets.
    Group(Vec<Token>),
}

impl Token {
    pub(crate) fn is_word(&self, expected: &str) -> bool {
        matches!(self, Self::Word(word) if word == expected)
    }

    pub(crate) fn group(&self) -> Option<&[Token]> {
        match self {
            Self::Group(tokens) => Some(tokens),
            _ => None,
        }
    }

    /// Every string in this token, at any depth.
    pub(crate) fn texts(&self) -> Vec<String> {
        match self {
            Self::Word(_) => Vec::new(),
            Self::Text(text) => vec![text.clone()],
            Self::Group(tokens) => tokens.iter().flat_map(Self::texts).collect(),
        }
    }
}

/// The tokens that follow the name of a field.
pub(crate) fn field<'t>(fields: &'t [Token], name: &str) -> Option<&'t [Token]> {
    fields.get(fields.iter().position(|token| token.is_word(name))? + 1..)
}

pub(crate) fn parse(text: &str) -> Option<Vec<Token>> {
    tokens(&mut text.chars().peekable(), None)
}

fn tokens(input: &mut Peekable<Chars<'_>>, closing: Option<char>) -> Option<Vec<Token>> {
    let is_word = |c: &char| c.is_alphanumeric() || *c == '_';
    let mut found = Vec::new();
    loop {
        found.push(match input.next() {
            end if end == closing => return Some(found),
            None | Some(')' | ']' | '}') => return None,
            Some('(') => Token::Group(tokens(input, Some(')'))?),
            Some('[') => Token::Group(tokens(input, Some(']'))?),
            Some('{') => Token::Group(tokens(input, Some('}'))?),
            Some('"') => Token::Text(string(input)?),
            Some(first) if is_word(&first) => {
                let rest = std::iter::from_fn(|| input.next_if(is_word));
                Token::Word(std::iter::once(first).chain(rest).collect())
            }
            Some(_) => continue,
        });
    }
}

fn string(input: &mut Peekable<Chars<'_>>) -> Option<String> {
    let mut text = String::new();
    loop {
        text.push(match input.next()? {
            '"' => return Some(text),
            '\\' => match input.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                'u' => {
                    let digits: String = input.by_ref().skip(1).take_while(|c| *c != '}').collect();
                    char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
                }
                itself => itself,
            },
            plain => plain,
        });
    }
}
