//! If this code and PostgreSQL disagreed on where a string or a comment ends, a table could hide in
//! it. So this splits text into tokens at exactly the places where the server does.

use std::borrow::Cow;

use super::tree::Span;
use crate::sql::refusal::{Refusable, Refusal};

/// PostgreSQL cuts longer identifiers, so two that differ only further on are the same.
const IDENTIFIER_BYTES: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// A keyword or an unquoted identifier.
    Word,
    QuotedName,
    /// `'…'` or `N'…'`, whose backslashes depend on a server setting.
    StandardString,
    OtherString,
    Number,
    Parameter,
    Operator,
    Punctuation,
}

#[derive(Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// For names, as PostgreSQL compares them; otherwise as written.
    pub text: Cow<'a, str>,
    pub span: Span,
}

impl Token<'_> {
    /// Whether this is the given lower-case keyword or symbol.
    pub fn is(&self, text: &str) -> bool {
        use TokenKind::{Operator, Punctuation, Word};
        matches!(self.kind, Word | Operator | Punctuation) && self.text == text
    }

    /// Such a name could capture, or be captured by, an alias inside a condition.
    pub fn is_reserved_name(&self) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::QuotedName)
            && self.text.starts_with("acl__")
    }

    pub fn parameter(&self) -> Option<usize> {
        let digits = self.text.strip_prefix('$')?;
        (self.kind == TokenKind::Parameter).then(|| digits.parse().unwrap_or(usize::MAX))
    }
}

pub(super) fn tokenize(sql: &str) -> Refusable<Vec<Token<'_>>> {
    if let Some(offset) = sql.find('\0') {
        return Err(Refusal::unreadable(sql, offset, "a NUL character"));
    }
    let mut lexer = Lexer { sql, at: 0 };
    let mut tokens = Vec::new();
    loop {
        lexer.skip_blanks()?;
        if lexer.rest().is_empty() {
            return Ok(tokens);
        }
        tokens.push(lexer.token()?);
    }
}

struct Lexer<'a> {
    sql: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a [u8] {
        self.sql.as_bytes().get(self.at..).unwrap_or_default()
    }

    fn since(&self, start: usize) -> &'a str {
        Span::new(start, self.at).of(self.sql)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| wanted(**byte)).count();
    }

    fn fail<T>(&self, offset: usize, reason: &str) -> Refusable<T> {
        Err(Refusal::unreadable(self.sql, offset, reason))
    }

    fn skip_spaces_and_line_comments(&mut self) {
        loop {
            self.skip_while(|byte| byte.is_ascii_whitespace() || byte == b'\x0b');
            if !self.rest().starts_with(b"--") {
                return;
            }
            self.skip_while(|byte| !matches!(byte, b'\n' | b'\r'));
        }
    }

    fn skip_blanks(&mut self) -> Refusable<()> {
        self.skip_spaces_and_line_comments();
        while self.rest().starts_with(b"/*") {
            let start = self.at;
            let mut depth = 1_usize;
            self.at += 2;
            while depth > 0 {
                match self.rest() {
                    [b'/', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                    [b'*', b'/', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                    [] => return self.fail(start, "an unclosed comment"),
                    _ => self.at += 1,
                }
            }
            self.skip_spaces_and_line_comments();
        }
        Ok(())
    }

    fn token(&mut self) -> Refusable<Token<'a>> {
        let start = self.at;
        let mut name = None;
        let kind = match self.rest() {
            [b'\'', ..] => self.string(0, false, TokenKind::StandardString)?,
            [b'n' | b'N', b'\'', ..] => self.string(1, false, TokenKind::StandardString)?,
            [b'e' | b'E', b'\'', ..] => self.string(1, true, TokenKind::OtherString)?,
            [b'b' | b'B' | b'x' | b'X', b'\'', ..] => {
                self.string(1, false, TokenKind::OtherString)?
            }
            [b'u' | b'U', b'&', b'\'', ..] => {
                self.string(2, false, TokenKind::OtherString)?;
                self.unicode_escape()?;
                TokenKind::OtherString
            }
            [b'u' | b'U', b'&', b'"', ..] => {
                self.at += 2;
                let escaped = self.quoted_name()?;
                name = unescape(&escaped, self.unicode_escape()?);
                if name.is_none() {
                    return self.fail(start, "a wrong Unicode escape");
                }
                TokenKind::QuotedName
            }
            [b'"', ..] => {
                name = Some(self.quoted_name()?);
                TokenKind::QuotedName
            }
            [b'$', b'0'..=b'9', ..] => self.parameter()?,
            [b'$', ..] => self.dollar_string()?,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [b':', b':' | b'=', ..] => {
                self.at += 2;
                TokenKind::Punctuation
            }
            [byte, ..] if b"()[],;:.".contains(byte) => {
                self.at += 1;
                TokenKind::Punctuation
            }
            [byte, ..] if is_operator(*byte) => self.operator()?,
            [byte, ..] if starts_name(*byte) => {
                self.skip_while(continues_name);
                name = Some(self.since(start).to_ascii_lowercase());
                TokenKind::Word
            }
            _ => return self.fail(start, "a character that SQL does not have"),
        };
        Ok(Token {
            kind,
            text: name.map_or(self.since(start).into(), |name| truncated(name).into()),
            span: Span::new(start, self.at),
        })
    }

    fn string(&mut self, prefix: usize, escapes: bool, kind: TokenKind) -> Refusable<TokenKind> {
        let start = self.at;
        self.at += prefix + 1;
        loop {
            match self.rest() {
                [b'\\', _, ..] if escapes => self.at += 2,
                [b'\'', b'\'', ..] => self.at += 2,
                [b'\'', ..] => {
                    self.at += 1;
                    if !self.string_continues() {
                        return Ok(kind);
                    }
                }
                [] => return self.fail(start, "an unclosed string"),
                _ => self.at += 1,
            }
        }
    }

    /// PostgreSQL joins two strings that have a line break between them, and reads the second
    /// with the escaping of the first.
    fn string_continues(&mut self) -> bool {
        let end = self.at;
        self.skip_spaces_and_line_comments();
        let continues = self.rest().starts_with(b"'") && self.since(end).contains(['\n', '\r']);
        self.at = if continues { self.at + 1 } else { end };
        continues
    }

    fn dollar_string(&mut self) -> Refusable<TokenKind> {
        let start = self.at;
        self.at += 1;
        self.skip_while(|byte| byte != b'$' && continues_name(byte));
        if !self.rest().starts_with(b"$") {
            return self.fail(start, "a stray `$`");
        }
        self.at += 1;
        let tag = self.since(start);
        match Span::new(self.at, self.sql.len()).of(self.sql).find(tag) {
            Some(length) => self.at += length + tag.len(),
            None => return self.fail(start, "an unclosed string"),
        }
        Ok(TokenKind::OtherString)
    }

    fn quoted_name(&mut self) -> Refusable<String> {
        let start = self.at;
        self.at += 1;
        loop {
            match self.rest() {
                [b'"', b'"', ..] => self.at += 2,
                [b'"', ..] => break,
                [] => return self.fail(start, "an unclosed quoted name"),
                _ => self.at += 1,
            }
        }
        let name = self.since(start + 1).replace("\"\"", "\"");
        self.at += 1;
        if name.is_empty() {
            return self.fail(start, "an empty quoted name");
        }
        Ok(name)
    }

    /// Reads the `UESCAPE 'c'` that may follow a Unicode string or name.
    fn unicode_escape(&mut self) -> Refusable<char> {
        let end = self.at;
        self.skip_blanks()?;
        let word = self.at;
        self.skip_while(continues_name);
        if !self.since(word).eq_ignore_ascii_case("uescape") {
            self.at = end;
            return Ok('\\');
        }
        self.skip_blanks()?;
        let start = self.at;
        if self.rest().starts_with(b"'") {
            self.string(0, false, TokenKind::OtherString)?;
        }
        match self.since(start).as_bytes() {
            [b'\'', escape, b'\''] if *escape != b'\\' => Ok(char::from(*escape)),
            _ => self.fail(start, "a wrong UESCAPE character"),
        }
    }

    fn parameter(&mut self) -> Refusable<TokenKind> {
        self.at += 1;
        self.skip_while(|byte| byte.is_ascii_digit());
        self.end_of_number(TokenKind::Parameter)
    }

    fn number(&mut self) -> Refusable<TokenKind> {
        let digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
        if let [b'0', b'x' | b'X' | b'o' | b'O' | b'b' | b'B', ..] = self.rest() {
            self.at += 2;
            self.skip_while(|byte| byte.is_ascii_hexdigit() || byte == b'_');
            return self.end_of_number(TokenKind::Number);
        }
        self.skip_while(digit);
        if self.rest().starts_with(b".") {
            self.at += 1;
            self.skip_while(digit);
        }
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] =
            self.rest()
        {
            self.at += 2;
            self.skip_while(digit);
        }
        self.end_of_number(TokenKind::Number)
    }

    /// Versions of PostgreSQL differ on where `1from` splits.
    fn end_of_number(&self, kind: TokenKind) -> Refusable<TokenKind> {
        match self.rest().first() {
            Some(byte) if continues_name(*byte) => self.fail(self.at, "a letter after a number"),
            _ => Ok(kind),
        }
    }

    fn operator(&mut self) -> Refusable<TokenKind> {
        let start = self.at;
        loop {
            match self.rest() {
                [b'-', b'-', ..] | [b'/', b'*', ..] => break,
                [byte, ..] if is_operator(*byte) => self.at += 1,
                _ => break,
            }
            if self.at - start > IDENTIFIER_BYTES {
                return self.fail(start, "too long an operator");
            }
        }
        // `a=-1` is `a = -1`, but `a@-1` uses the operator `@-`.
        let written = self.since(start);
        if !written.contains(['~', '!', '@', '#', '^', '&', '|', '`', '?', '%']) {
            self.at = start + written.trim_end_matches(['+', '-']).len().max(1);
        }
        Ok(match self.since(start) {
            "=>" => TokenKind::Punctuation,
            _ => TokenKind::Operator,
        })
    }
}

fn is_operator(byte: u8) -> bool {
    b"~!@#^&|`?+-*/%<>=".contains(&byte)
}

fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii()
}

fn continues_name(byte: u8) -> bool {
    starts_name(byte) || byte.is_ascii_digit() || byte == b'$'
}

fn truncated(mut name: String) -> String {
    let mut length = name.len().min(IDENTIFIER_BYTES);
    while !name.is_char_boundary(length) {
        length -= 1;
    }
    name.truncate(length);
    name
}

/// Decodes the `\XXXX` and `\+XXXXXX` of a `U&"…"` name.
fn unescape(name: &str, escape: char) -> Option<String> {
    let mut units = Vec::new();
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        let mut code = u32::from(character);
        if character == escape && characters.next_if_eq(&escape).is_none() {
            let digits = characters.next_if_eq(&'+').map_or(4, |_| 6);
            code = (0..digits).try_fold(0, |code, _| {
                Some(code * 16 + characters.next()?.to_digit(16)?)
            })?;
        }
        match u16::try_from(code) {
            Ok(0) => return None,
            // It may be half of a surrogate pair.
            Ok(unit) => units.push(unit),
            Err(_) => units.extend_from_slice(char::from_u32(code)?.encode_utf16(&mut [0; 2])),
        }
    }
    String::from_utf16(&units).ok()
}
