//! Import from Symfony.
