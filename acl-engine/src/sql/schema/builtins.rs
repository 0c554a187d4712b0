//! A statement may call only functions that read no table and change nothing. The server reports
//! which of its own are immutable; this lists the others that are harmless.

/// Harmless, though some form of each depends on a setting or the clock, or is syntax rather than a
/// function. Those that run a query, read a file, show statistics, lock or wait are left out.
const FUNCTIONS: &str = "
    age any_value array_sample array_shuffle array_to_json array_to_string bernoulli clock_timestamp
    coalesce concat concat_ws convert convert_from convert_to current_database current_schema
    current_schemas current_setting date date_add date_part date_subtract date_trunc enum_first
    enum_last enum_range extract format format_type gen_random_uuid generate_series
    get_current_ts_config getdatabaseencoding greatest grouping in_range inet json json_agg
    json_agg_strict json_array json_arrayagg json_build_array json_build_object json_exists
    json_object json_object_agg json_object_agg_strict json_object_agg_unique
    json_object_agg_unique_strict json_objectagg json_populate_record json_populate_recordset
    json_query json_scalar json_serialize json_table json_to_record json_to_recordset
    json_to_tsvector json_value jsonb jsonb_agg jsonb_agg_strict jsonb_build_array
    jsonb_build_object jsonb_object_agg jsonb_object_agg_strict jsonb_object_agg_unique
    jsonb_object_agg_unique_strict jsonb_path_exists_tz jsonb_path_match_tz
    jsonb_path_query_array_tz jsonb_path_query_first_tz jsonb_path_query_tz jsonb_populate_record
    jsonb_populate_record_valid jsonb_populate_recordset jsonb_to_record jsonb_to_recordset
    jsonb_to_tsvector least length make_timestamptz merge_action money normalize now nullif numeric
    overlaps overlay pg_backend_pid pg_client_encoding pg_collation_for pg_column_size
    pg_current_xact_id pg_input_is_valid pg_is_in_recovery pg_size_bytes pg_size_pretty pg_typeof
    phraseto_tsquery plainto_tsquery position quote_literal quote_nullable random random_normal
    row_to_json statement_timestamp substring system time timeofday timestamp timestamptz timetz
    timezone to_ascii to_char to_date to_json to_jsonb to_number to_regclass to_regtype to_timestamp
    to_tsquery to_tsvector transaction_timestamp treat trim ts_debug ts_headline ts_parse
    ts_token_type txid_current unistr uuid uuidv4 uuidv7 version websearch_to_tsquery xml
    xml_is_well_formed xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse
    xmlpi xmlroot xmlserialize xmltable
";

pub(crate) const RELATIONS: [&str; 2] = ["pg_timezone_abbrevs", "pg_timezone_names"];

pub(crate) fn functions() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.split_ascii_whitespace()
}
