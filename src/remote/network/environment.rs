//! Settings from the process's environment.

/// Looks up a variable. Tests pass their own function in place of [`variable`].
pub type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

/// A variable of the environment, unless it is unset or empty.
pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
