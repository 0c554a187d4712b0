//! SQL text whose parameters are numbered only at the end, so a part can still be folded away.

use crate::policy::rules::Connective;
use crate::postgres::connection::{Param, Params};
use crate::sql::qualify;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sql {
    pieces: Vec<Piece>,
    form: Form,
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    Param(Param),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Form {
    #[default]
    Term,
    Constant(bool),
    /// Terms joined by one connective, not yet in parentheses.
    Chain(Connective),
}

impl Sql {
    /// Text that is SQL already.
    pub(crate) fn raw(text: impl Into<String>) -> Self {
        Self {
            pieces: vec![Piece::Text(text.into())],
            form: Form::Term,
        }
    }

    pub(crate) fn column(alias: &str, name: &str) -> Self {
        Self::raw(qualify(alias, name))
    }

    pub(crate) fn param(param: impl Into<Param>) -> Self {
        Self {
            pieces: vec![Piece::Param(param.into())],
            form: Form::Term,
        }
    }

    pub(crate) fn constant(value: bool) -> Self {
        Self {
            form: Form::Constant(value),
            ..Self::raw(if value { "TRUE" } else { "FALSE" })
        }
    }

    pub(crate) fn is_true(&self) -> bool {
        self.form == Form::Constant(true)
    }

    /// `template` with each `{}` replaced by the next part. Only the template is searched, so a
    /// name that holds braces stays as it is.
    pub(crate) fn fill(template: &'static str, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = parts.into_iter();
        let mut filled = Self::default();
        for text in template.split("{}") {
            filled.pieces.push(Piece::Text(text.to_owned()));
            if let Some(part) = parts.next() {
                filled.pieces.extend(part.into_term());
            }
        }
        filled
    }

    pub(crate) fn join(self, connective: Connective, other: Self) -> Self {
        let decisive = Form::Constant(connective == Connective::Or);
        match (self.form, other.form) {
            (form, _) if form == decisive => self,
            (_, form) if form == decisive => other,
            (Form::Constant(_), _) => other,
            (_, Form::Constant(_)) => self,
            _ => {
                let form = Form::Chain(connective);
                let inside = |sql: Self| match sql.form == form {
                    true => sql.pieces,
                    false => sql.into_term(),
                };
                let keyword = match connective {
                    Connective::And => " AND ",
                    Connective::Or => " OR ",
                };
                let mut pieces = inside(self);
                pieces.push(Piece::Text(keyword.to_owned()));
                pieces.extend(inside(other));
                Self { pieces, form }
            }
        }
    }

    /// Whether its text, without the parameters, has `wanted`, such as the name of a table.
    pub(crate) fn mentions(&self, wanted: &str) -> bool {
        let has = |piece: &Piece| matches!(piece, Piece::Text(text) if text.contains(wanted));
        self.pieces.iter().any(has)
    }

    /// With `stand_in` wherever its text has `wanted`, such as the qualified name of a table.
    pub(crate) fn replacing(self, wanted: &str, stand_in: &Self) -> Self {
        let mut pieces = Vec::new();
        for piece in self.pieces {
            let Piece::Text(text) = piece else {
                pieces.push(piece);
                continue;
            };
            for (at, between) in text.split(wanted).enumerate() {
                if at > 0 {
                    pieces.extend(stand_in.clone().into_term());
                }
                pieces.push(Piece::Text(between.to_owned()));
            }
        }
        Self {
            pieces,
            form: self.form,
        }
    }

    fn into_term(mut self) -> Vec<Piece> {
        if let Form::Chain(_) = self.form {
            self.pieces.insert(0, Piece::Text("(".to_owned()));
            self.pieces.push(Piece::Text(")".to_owned()));
        }
        self.pieces
    }

    /// The text, which can stand beside `AND`, `OR` and `NOT` as it is.
    pub(crate) fn render(self, params: &mut Params) -> String {
        self.render_with(|param| params.push(param))
    }

    /// As [`render`](Self::render), with the text that `stand_in` gives for each parameter in turn.
    pub(crate) fn render_with(self, mut stand_in: impl FnMut(Param) -> String) -> String {
        let piece = |piece| match piece {
            Piece::Text(text) => text,
            Piece::Param(param) => stand_in(param),
        };
        self.into_term().into_iter().map(piece).collect()
    }
}
