//! One framework writes `team_members`, another `TeamMember`, and a third `app_team_member`. Guesses
//! compare the words of a name, so that they hold for all of them.

use crate::model::snake_case;

/// Nouns that mean a tenant wherever they stand.
const TENANTS: &str = "tenant organization organisation org organizer organiser workspace";
/// Nouns that mean a tenant in some apps, and one of its records in others.
const LIKELY_TENANTS: &str = "account company team realm site shop store business project";
const USERS: &str = "user person";
/// What an owner's column is called, less any `_id`. The likeliest comes first.
const OWNERS: &str = "owner owned_by user author creator created_by";

/// The words of a name, in lower case.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Words(pub Vec<String>);

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

impl Words {
    pub fn of(name: &str) -> Self {
        let snake = snake_case(name);
        let words = snake.split('_').filter(|word| !word.is_empty());
        Self(words.map(str::to_owned).collect())
    }

    /// `team_member`, of `team_members` or `TeamMemberTable`.
    pub fn singular(mut self) -> Self {
        if self.without_last("table").is_some() {
            self.0.pop();
        }
        if let Some(last) = self.0.last_mut() {
            *last = singular(last);
        }
        self
    }

    pub fn last(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    /// The words before the last, if there are any and that is `word`.
    pub fn without_last(&self, word: &str) -> Option<&[String]> {
        let (last, before) = self.0.split_last()?;
        (last == word && !before.is_empty()).then_some(before)
    }

    /// `project`, of `project_id`.
    pub fn identified(&self) -> Option<&[String]> {
        (self.without_last("id")).or_else(|| self.without_last("uuid"))
    }

    /// Whether it is the name of a column that holds the ids of something else.
    pub fn is_reference(&self) -> bool {
        let others = ["ids", "uuids", "fk", "by"];
        self.identified().is_some() || others.iter().any(|word| self.without_last(word).is_some())
    }

    /// Whether a word of it is `noun`, or can only mean a tenant.
    pub fn mentions_tenant(&self, noun: &str) -> bool {
        self.0.iter().any(|word| {
            let word = singular(word.strip_suffix("id").unwrap_or(word));
            is_among(TENANTS, &word) || (!noun.is_empty() && word == noun)
        })
    }

    /// Whether a table of this name is likely to hold what users have put there.
    pub fn is_personal(&self) -> bool {
        let nouns = "address attachment blob document file image log session tag upload";
        is_among(nouns, self.last()) || self.is_secret()
    }

    pub fn is_secret(&self) -> bool {
        (self.0.iter()).any(|word| is_among("credential password secret token", word))
    }

    /// How likely it is the name of an owner's column; 0 is the likeliest.
    pub fn owner_rank(&self) -> Option<usize> {
        let name = self.identified().unwrap_or(&self.0).join("_");
        let name = name.strip_suffix("_user").unwrap_or(&name);
        OWNERS.split(' ').position(|owner| owner == name)
    }

    /// Whether it names the user who touched a row last, and so does not own it.
    pub fn is_editor(&self) -> bool {
        let edits = "updated updater modified modifier edited editor changed last";
        self.0.iter().any(|word| is_among(edits, word))
    }
}

/// How much the noun speaks for a tenant, if it does.
pub(super) fn tenant_weight(noun: &str) -> Option<usize> {
    let weight = |list, weight| is_among(list, noun).then_some(weight);
    weight(TENANTS, 2).or_else(|| weight(LIKELY_TENANTS, 1))
}

pub(super) fn means_user(noun: &str) -> bool {
    is_among(USERS, noun)
}

pub(super) fn is_synonym(left: &str, right: &str) -> bool {
    let is_organization = |word| is_among("organization organisation org", word);
    left == right || (is_organization(left) && is_organization(right))
}

/// Whether a column of this name holds the id of a `noun`: `org_id` does for `organization`.
pub(super) fn is_id_of(column: &Words, noun: &str) -> bool {
    match (column.identified(), &column.0[..]) {
        (Some(words), _) => is_synonym(&words.join("_"), noun),
        (None, [joined]) => (joined.strip_suffix("id"))
            .is_some_and(|word| !word.is_empty() && is_synonym(word, noun)),
        _ => false,
    }
}

fn singular(word: &str) -> String {
    const ENDINGS: [(&str, &str); 17] = [
        ("people", "person"),
        ("series", "series"),
        ("news", "news"),
        ("statuses", "status"),
        ("campuses", "campus"),
        ("aliases", "alias"),
        ("alias", "alias"),
        ("caches", "cache"),
        ("ies", "y"),
        ("sses", "ss"),
        ("xes", "x"),
        ("ches", "ch"),
        ("shes", "sh"),
        ("ss", "ss"),
        ("us", "us"),
        ("is", "is"),
        ("s", ""),
    ];
    let replace =
        |(plural, ending): &(&str, &str)| Some(word.strip_suffix(plural)?.to_owned() + ending);
    let found = ENDINGS.iter().find_map(replace).filter(|it| it.len() > 2);
    found.unwrap_or_else(|| word.to_owned())
}
