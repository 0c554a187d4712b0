//! Every part of the grammar must look ahead, report where it failed, and stay within the nesting
//! limit. This cursor over the tokens does that for all of them.

use super::keywords;
use super::lexer::{Token, TokenKind};
use super::tree::{Expr, ExprKind, Name, Span};
use crate::sql::refusal::{MAX_NESTING, Refusable, Refusal};

pub(super) struct Parser<'a> {
    sql: &'a str,
    tokens: &'a [Token<'a>],
    /// For each `(`, the position of its `)`.
    closers: Vec<usize>,
    pub position: usize,
    depth: usize,
    /// The height of the tallest tree built within the query being read.
    pub tallest: usize,
    pub operators: Vec<String>,
}

impl<'a> Parser<'a> {
    pub fn new(sql: &'a str, tokens: &'a [Token<'a>]) -> Refusable<Self> {
        let mut closers = vec![tokens.len(); tokens.len()];
        let mut open = Vec::new();
        for (position, token) in tokens.iter().enumerate() {
            if token.is("(") {
                open.push(position);
            } else if token.is(")")
                && let Some(closer) = open.pop().and_then(|opener| closers.get_mut(opener))
            {
                *closer = position;
            }
            if open.len() > MAX_NESTING {
                return Err(Refusal::too_deep());
            }
        }
        Ok(Self {
            sql,
            tokens,
            closers,
            position: 0,
            depth: 0,
            tallest: 0,
            operators: Vec::new(),
        })
    }

    pub fn note_operator(&mut self, operator: &str) {
        self.operators.push(operator.to_owned());
    }

    pub fn peek(&self, ahead: usize) -> Option<&'a Token<'a>> {
        self.tokens.get(self.position + ahead)
    }

    pub fn kind(&self) -> Option<TokenKind> {
        self.peek(0).map(|token| token.kind)
    }

    /// The keyword or symbol that many tokens ahead; empty for anything else.
    pub fn word(&self, ahead: usize) -> &'a str {
        use TokenKind::{Operator, Punctuation, Word};
        match self.peek(ahead) {
            Some(token) if matches!(token.kind, Word | Operator | Punctuation) => &token.text,
            _ => "",
        }
    }

    pub fn at(&self, word: &str) -> bool {
        self.word(0) == word
    }

    pub fn advance(&mut self) {
        self.position += 1;
    }

    /// Steps over the words, set apart by spaces, if they all come next.
    pub fn eat(&mut self, words: &str) -> bool {
        let mut length = 0;
        for word in words.split(' ') {
            if self.word(length) != word {
                return false;
            }
            length += 1;
        }
        self.position += length;
        true
    }

    pub fn eat_any(&mut self, choices: &[&str]) -> bool {
        choices.iter().any(|words| self.eat(words))
    }

    pub fn eat_kind(&mut self, kind: TokenKind) -> bool {
        let found = self.kind() == Some(kind);
        self.position += usize::from(found);
        found
    }

    pub fn eat_string(&mut self) -> bool {
        self.eat_kind(TokenKind::StandardString) || self.eat_kind(TokenKind::OtherString)
    }

    pub fn expect(&mut self, words: &str) -> Refusable<()> {
        self.expect_any(&[words])
    }

    pub fn expect_any(&mut self, choices: &[&str]) -> Refusable<()> {
        if self.eat_any(choices) {
            return Ok(());
        }
        let choices = choices.join("` or `").to_uppercase();
        Err(self.expected(&format!("`{choices}`")))
    }

    pub fn expect_end(&self) -> Refusable<()> {
        match self.peek(0) {
            None => Ok(()),
            Some(_) => Err(self.expected("the end")),
        }
    }

    pub fn expected(&self, what: &str) -> Refusal {
        Refusal::unreadable(self.sql, self.start(), &format!("expected {what}"))
    }

    /// Where the next token starts.
    pub fn start(&self) -> usize {
        self.peek(0).map_or(self.sql.len(), |next| next.span.start)
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: usize) -> Span {
        let last = self.tokens.get(self.position.saturating_sub(1));
        Span::new(start, last.map_or(start, |token| token.span.end))
    }

    pub fn tokens_in(&self, span: Span) -> &'a [Token<'a>] {
        let tokens = self.tokens;
        let at = |offset| tokens.partition_point(|token| token.span.start < offset);
        tokens.get(at(span.start)..at(span.end)).unwrap_or_default()
    }

    /// Whether this is one literal or parameter, and so has no type before it is cast.
    pub fn is_literal(&self, span: Span) -> bool {
        matches!(self.tokens_in(span), [token] if token.kind != TokenKind::Word || token.is("null"))
    }

    /// Every recursion of the grammar passes through here.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Refusable<T>) -> Refusable<T> {
        if self.depth >= MAX_NESTING {
            return Err(Refusal::too_deep());
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// A chain such as `a::b::c` deepens the tree without recursion in the parser. The rewriter
    /// does recurse on it, so the height has the same limit.
    pub fn grow_to(&mut self, height: usize) -> Refusable<usize> {
        self.tallest = self.tallest.max(height);
        match height {
            ..=MAX_NESTING => Ok(height),
            _ => Err(Refusal::too_deep()),
        }
    }

    /// The expression from `start` to the last token read.
    pub fn node(&mut self, start: usize, kind: ExprKind, operands: Vec<Expr>) -> Refusable<Expr> {
        let below = match &kind {
            ExprKind::Subquery(_, query) => Some(query.height),
            _ => operands.iter().map(|operand| operand.height).max(),
        };
        Ok(Expr {
            span: self.since(start),
            height: self.grow_to(below.unwrap_or(0) + 1)?,
            kind,
            operands,
        })
    }

    /// Reads one or more items, separated by commas.
    pub fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Refusable<T>,
    ) -> Refusable<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(read(self)?);
            if !self.eat(",") {
                return Ok(items);
            }
        }
    }

    pub fn in_parens<T>(&mut self, read: impl FnOnce(&mut Self) -> Refusable<T>) -> Refusable<T> {
        self.expect("(")?;
        let inside = read(self)?;
        self.expect(")")?;
        Ok(inside)
    }

    pub fn parenthesized_list<T>(
        &mut self,
        read: impl FnMut(&mut Self) -> Refusable<T>,
    ) -> Refusable<Vec<T>> {
        self.in_parens(|parser| parser.list(read))
    }

    /// Whether a query starts that many tokens ahead: `(SELECT 1) UNION …` does, `(SELECT 1) + 1`
    /// not.
    pub fn at_query(&self, mut ahead: usize) -> bool {
        while self.word(ahead) == "(" {
            let closer = self.closers.get(self.position + ahead);
            let after = closer.map_or("", |closer| self.word(closer + 1 - self.position));
            let continues = ["union", "intersect", "except", "order", "limit", "offset"];
            if !continues.contains(&after) && !matches!(after, ")" | "fetch" | "for") {
                return false;
            }
            ahead += 1;
        }
        match self.word(ahead) {
            "select" | "with" | "table" => true,
            "values" => self.word(ahead + 1) == "(",
            _ => false,
        }
    }

    pub fn at_subquery(&self) -> bool {
        self.at("(") && self.at_query(1)
    }

    pub fn at_label(&self) -> bool {
        matches!(self.kind(), Some(TokenKind::Word | TokenKind::QuotedName))
    }

    /// Whether the name of a table, column or alias comes next.
    pub fn at_identifier(&self) -> bool {
        let word = self.word(0);
        self.at_label() && !keywords::is_reserved(word) && !keywords::is_function_only(word)
    }

    /// Reads a name where even a reserved keyword counts as one, as after `AS` or a dot.
    pub fn label(&mut self) -> Refusable<String> {
        let Some(token) = self.peek(0).filter(|_| self.at_label()) else {
            return Err(self.expected("a name"));
        };
        self.advance();
        Ok(token.text.to_string())
    }

    pub fn identifier(&mut self) -> Refusable<String> {
        if !self.at_identifier() {
            return Err(self.expected("a name"));
        }
        self.label()
    }

    /// Reads `a.b.c`, and stops before a `.*`.
    pub fn any_name(&mut self) -> Refusable<Name> {
        let (mut qualifiers, mut last) = (Vec::new(), self.label()?);
        while self.word(1) != "*" && self.eat(".") {
            qualifiers.push(last);
            last = self.label()?;
        }
        Ok(Name { qualifiers, last })
    }
}
