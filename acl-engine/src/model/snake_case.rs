//! An entity's name, as a table or a path parameter spells it.

/// `HTTPRequestLog` is `http_request_log`.
pub fn snake_case(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    let mut before = '_';
    for (at, &character) in characters.iter().enumerate() {
        let ends_acronym = before.is_uppercase()
            && characters
                .get(at + 1)
                .is_some_and(|next| next.is_lowercase());
        if character.is_uppercase()
            && (before.is_lowercase() || before.is_numeric() || ends_acronym)
        {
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
        let names = [
            "Product",
            "SalesOrder",
            "HTTPRequestLog",
            "Form1099Box",
            "FAQ",
        ];
        let snakes = [
            "product",
            "sales_order",
            "http_request_log",
            "form1099_box",
            "faq",
        ];
        assert_eq!(names.map(snake_case), snakes);
    }
}
