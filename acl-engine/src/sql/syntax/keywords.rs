//! Whether a word is a name or a keyword decides how a statement parses. These are the classes of
//! keyword that PostgreSQL's `pg_get_keywords()` reports.

/// Never a name, unless it is quoted or follows `AS` or a dot.
#[rustfmt::skip]
pub(super) fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "all" | "analyse" | "analyze" | "and" | "any" | "array" | "as" | "asc" | "asymmetric"
        | "both" | "case" | "cast" | "check" | "collate" | "column" | "constraint" | "create"
        | "current_catalog" | "current_date" | "current_role" | "current_time"
        | "current_timestamp" | "current_user" | "default" | "deferrable" | "desc" | "distinct"
        | "do" | "else" | "end" | "except" | "false" | "fetch" | "for" | "foreign" | "from"
        | "grant" | "group" | "having" | "in" | "initially" | "intersect" | "into" | "lateral"
        | "leading" | "limit" | "localtime" | "localtimestamp" | "not" | "null" | "offset" | "on"
        | "only" | "or" | "order" | "placing" | "primary" | "references" | "returning" | "select"
        | "session_user" | "some" | "symmetric" | "table" | "then" | "to" | "trailing" | "true"
        | "union" | "unique" | "user" | "using" | "variadic" | "when" | "where" | "window" | "with"
    )
}

/// May name a function or a type, but no table or column.
#[rustfmt::skip]
pub(super) fn is_function_only(word: &str) -> bool {
    matches!(
        word,
        "authorization" | "binary" | "collation" | "concurrently" | "cross" | "current_schema"
        | "freeze" | "full" | "ilike" | "inner" | "is" | "isnull" | "join" | "left" | "like"
        | "natural" | "notnull" | "outer" | "overlaps" | "right" | "similar" | "tablesample"
        | "verbose"
    )
}

/// Labels an output column only after `AS`.
#[rustfmt::skip]
pub(super) fn needs_as(word: &str) -> bool {
    matches!(
        word,
        "array" | "as" | "char" | "character" | "create" | "day" | "except" | "fetch" | "filter"
        | "for" | "from" | "grant" | "group" | "having" | "hour" | "intersect" | "into" | "isnull"
        | "limit" | "minute" | "month" | "notnull" | "offset" | "on" | "order" | "over"
        | "overlaps" | "precision" | "returning" | "second" | "to" | "union" | "varying" | "where"
        | "window" | "with" | "within" | "without" | "year"
    )
}

/// A value that is written as one keyword.
#[rustfmt::skip]
pub(super) fn is_value(word: &str) -> bool {
    matches!(
        word,
        "true" | "false" | "null" | "default" | "current_catalog" | "current_date" | "current_role"
        | "current_schema" | "current_time" | "current_timestamp" | "current_user" | "localtime"
        | "localtimestamp" | "session_user" | "user"
    )
}

/// A function whose arguments are set apart by keywords, as in `substring(a FROM 2 FOR 3)`.
#[rustfmt::skip]
pub(super) fn takes_keywords(function: &str) -> bool {
    matches!(
        function,
        "extract" | "normalize" | "overlay" | "position" | "substring" | "treat" | "trim"
        | "xmlattributes" | "xmlelement" | "xmlexists" | "xmlforest" | "xmlnamespaces" | "xmlparse"
        | "xmlpi" | "xmlroot" | "xmlserialize" | "xmltable"
        | "json" | "json_array" | "json_arrayagg" | "json_exists" | "json_object" | "json_objectagg"
        | "json_query" | "json_serialize" | "json_table" | "json_value"
    )
}
