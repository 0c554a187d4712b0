//! Drivers and apps begin and end transactions by sending text, which touches no row and so needs no
//! rewrite. This tells it from what only starts alike, such as `SET ROLE` or `COMMIT PREPARED`.

use super::lexer::{Token, TokenKind, tokenize};

/// What may follow `BEGIN` or `SET TRANSACTION`. The server checks the order.
const MODES: &str = "work transaction isolation level serializable repeatable read committed \
                     uncommitted write only not deferrable ,";
/// What may follow `COMMIT` or `ROLLBACK`.
const ENDINGS: &str = "work transaction and no chain";

/// Whether the text holds nothing but transaction control. An empty one does.
pub(crate) fn is_transaction_control(text: &str) -> bool {
    tokenize(text).is_ok_and(|tokens| tokens.split(|token| token.is(";")).all(is_control))
}

fn is_control(statement: &[Token<'_>]) -> bool {
    let Some((first, rest)) = statement.split_first() else {
        return true;
    };
    match (&*first.text, rest) {
        _ if first.kind != TokenKind::Word => false,
        ("begin", modes) => all_among(modes, MODES),
        ("start" | "set", [second, modes @ ..]) if second.is("transaction") => {
            all_among(modes, MODES)
        }
        ("commit" | "end" | "rollback" | "abort", ending) if all_among(ending, ENDINGS) => true,
        ("savepoint", [name]) => is_name(name),
        ("release", [words @ .., name]) => all_among(words, "savepoint") && is_name(name),
        ("rollback", [words @ .., name]) => {
            words.iter().any(|word| word.is("to"))
                && all_among(words, "work transaction to savepoint")
                && is_name(name)
        }
        ("set", [second, names @ .., when]) if second.is("constraints") => {
            let mut names = names.split(|token| token.is(",") || token.is("."));
            names.all(|name| matches!(name, [name] if is_name(name) && !name.is("to")))
                && (when.is("deferred") || when.is("immediate"))
        }
        _ => false,
    }
}

fn all_among(tokens: &[Token<'_>], words: &str) -> bool {
    (tokens.iter()).all(|token| words.split(' ').any(|word| token.is(word)))
}

fn is_name(token: &Token<'_>) -> bool {
    matches!(token.kind, TokenKind::Word | TokenKind::QuotedName)
}
