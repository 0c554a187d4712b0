//! A handler from another crate cannot carry `#[acl]`, so a binding names it from outside. This is
//! only the data: the web layer matches it against routes.

/// Applies an ACL to handlers that cannot carry an attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    target: BindingTarget,
    methods: Vec<String>,
    parameter: Option<String>,
    origin: Option<String>,
}

/// How a [`Binding`] names its handlers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BindingTarget {
    /// Oro's form: one function of a module, or all of them.
    Class {
        /// The module's path, or the name that it is mounted under.
        class: String,
        /// The function.
        method: Option<String>,
    },
    /// The routes with this name.
    Route(String),
    /// The paths that match this pattern.
    Path(String),
    /// This path and all below it.
    Prefix(String),
}

impl Binding {
    /// Binds every HTTP method of `target`.
    pub fn new(target: BindingTarget) -> Self {
        Self {
            target,
            methods: Vec::new(),
            parameter: None,
            origin: None,
        }
    }

    /// Binds only these HTTP methods.
    #[must_use]
    pub fn with_methods(mut self, methods: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let upper = methods
            .into_iter()
            .map(|method| method.as_ref().to_ascii_uppercase());
        self.methods = upper.collect();
        self
    }

    /// Checks the record whose id is in this path parameter, not just its entity.
    #[must_use]
    pub fn with_parameter(mut self, parameter: impl Into<String>) -> Self {
        self.parameter = Some(parameter.into());
        self
    }

    /// Where the binding was declared, for error messages.
    #[must_use]
    pub fn with_origin(mut self, origin: impl Into<String>) -> Self {
        self.origin = Some(origin.into());
        self
    }

    /// The handlers.
    pub fn target(&self) -> &BindingTarget {
        &self.target
    }

    /// The HTTP methods, in capitals; none means all.
    pub fn methods(&self) -> &[String] {
        &self.methods
    }

    /// The path parameter that holds the record's id.
    pub fn parameter(&self) -> Option<&str> {
        self.parameter.as_deref()
    }

    /// Where the binding was declared.
    pub fn origin(&self) -> &str {
        self.origin.as_deref().unwrap_or("code")
    }
}
