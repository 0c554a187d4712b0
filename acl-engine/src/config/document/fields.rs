//! Ignoring a misspelt key could leave a route open, so maps are read against a list of known keys.

use std::fmt::Display;
use std::str::FromStr;

use super::problem::advice;
use super::{Node, Problem};

/// A map that holds no unknown key.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    map: &'a Node,
}

impl<'a> Fields<'a> {
    /// The keys in `more` are accepted too, but no message suggests them.
    pub(crate) fn new(map: &'a Node, known: &[&str], more: &[&str]) -> Result<Self, Problem> {
        for (key, _) in map.pairs()? {
            let name = key.text()?;
            if !known.contains(&name) && !more.contains(&name) {
                return Err(
                    key.problem(format_args!("unknown key `{name}`{}", advice(name, known)))
                );
            }
        }
        Ok(Self { map })
    }

    /// A key whose value is null counts as left out.
    pub(crate) fn get(&self, key: &str) -> Option<&'a Node> {
        self.map.peek(key).filter(|value| !value.is_null())
    }

    pub(crate) fn require(&self, key: &str) -> Result<&'a Node, Problem> {
        self.get(key)
            .ok_or_else(|| self.map.problem(format_args!("`{key}` is missing")))
    }

    pub(crate) fn text(&self, key: &str) -> Result<Option<&'a str>, Problem> {
        self.get(key).map(Node::text).transpose()
    }

    pub(crate) fn parsed<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, Problem> {
        self.get(key).map(Node::parsed).transpose()
    }

    /// A flag with no value is refused, since either reading of `grant:` would be a guess.
    pub(crate) fn flag(&self, key: &str) -> Result<Option<bool>, Problem> {
        self.map.peek(key).map(Node::flag).transpose()
    }

    pub(crate) fn list(&self, key: &str) -> Result<&'a [Node], Problem> {
        self.get(key).map_or(Ok(&[]), Node::list)
    }

    pub(crate) fn one_or_many(&self, key: &str) -> &'a [Node] {
        self.get(key).map_or(&[], Node::one_or_many)
    }

    pub(crate) fn pairs(&self, key: &str) -> Result<&'a [(Node, Node)], Problem> {
        self.get(key).map_or(Ok(&[]), Node::pairs)
    }

    /// The only one of `keys` that is given, with what it stands for.
    pub(crate) fn one_of<T: Copy>(&self, keys: &[(&str, T)]) -> Result<(T, &'a Node), Problem> {
        let mut given = keys
            .iter()
            .filter_map(|(key, meaning)| Some((key, *meaning, self.get(key)?)));
        match (given.next(), given.next()) {
            (Some((_, meaning, value)), None) => Ok((meaning, value)),
            (Some((first, ..)), Some((second, _, value))) => Err(value.problem(format_args!(
                "`{first}` and `{second}` cannot stand together"
            ))),
            (None, _) => {
                let names: Vec<_> = keys.iter().map(|(key, _)| *key).collect();
                let message = format!("one of `{}` is needed", names.join("`, `"));
                Err(self.map.problem(message))
            }
        }
    }

    /// Refuses any of `keys` that is written with no value. Read as absent, an unfinished line
    /// could widen access. `left_out` ends the sentence "remove it to ...".
    pub(crate) fn refuse_null(&self, keys: &[&str], left_out: &str) -> Result<(), Problem> {
        self.refuse_if(Node::is_null, keys, left_out)
    }

    /// As [`Self::refuse_null`], but also refuses `""` and `[]`.
    pub(crate) fn refuse_blank(&self, keys: &[&str], left_out: &str) -> Result<(), Problem> {
        let is_blank = |value: &Node| {
            value.is_empty() || value.text().is_ok_and(|text| text.trim().is_empty())
        };
        self.refuse_if(is_blank, keys, left_out)
    }

    pub(crate) fn refuse_if(
        &self,
        is_empty: fn(&Node) -> bool,
        keys: &[&str],
        left_out: &str,
    ) -> Result<(), Problem> {
        for (key, value) in self.map.pairs()? {
            let name = key.text()?;
            if keys.contains(&name) && is_empty(value) {
                return Err(key.problem(format_args!(
                    "`{name}` is empty; give it a value, or remove it to {left_out}"
                )));
            }
        }
        Ok(())
    }

    /// Refuses any of `keys`, which are known but have no meaning `here`.
    pub(crate) fn forbid(&self, keys: &[&str], here: &str) -> Result<(), Problem> {
        match keys.iter().find_map(|key| Some((key, self.get(key)?))) {
            Some((key, value)) => Err(value.problem(format_args!("`{key}` has no meaning {here}"))),
            None => Ok(()),
        }
    }
}
