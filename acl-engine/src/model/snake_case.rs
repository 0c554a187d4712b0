//! Entities are named in CamelCase, but their tables and path parameters in snake_case.

/// `HTTPRequestLog` is `http_request_log`.
pub fn snake_case(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    let mut before = '_';
    for (at, &character) in characters.iter().enumerate() {
        let next = characters.get(at + 1);
        let ends_acronym = before.is_uppercase() && next.is_some_and(|next| next.is_lowercase());
        let ends_word = before.is_lowercase() || before.is_numeric() || ends_acronym;
        if ends_word && character.is_uppercase() {
            snake.push('_');
        }
        match character.is_alphanumeric() {
            true => snake.extend(character.to_lowercase()),
            false => snake.push('_'),
        }
        before = character;
    }
    snake
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_end_at_capitals_digits_and_the_last_letter_of_an_acronym() {
        assert_eq!(snake_case("Product"), "product");
        assert_eq!(snake_case("SalesOrder"), "sales_order");
        assert_eq!(snake_case("HTTPRequestLog"), "http_request_log");
        assert_eq!(snake_case("Form1099Box"), "form1099_box");
        assert_eq!(snake_case("FAQ"), "faq");
    }
}
