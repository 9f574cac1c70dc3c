//! Reads a condition on a field, such as `status>=500`.

use std::cmp::Ordering;

use thiserror::Error;

use super::escapes::unescaped;
use super::json::split_string;
use crate::member::printable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldCondition {
    pub key: Vec<u8>,
    pub operator: Operator,
    /// A value, or for [`Operator::Matches`] a pattern.
    pub operand: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Compares(Relation),
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

/// They are tried in order, so `<=` must come before `<`.
const OPERATORS: [(&str, Operator); 7] = [
    ("!=", Operator::Compares(Relation::Unequal)),
    ("<=", Operator::Compares(Relation::AtMost)),
    (">=", Operator::Compares(Relation::AtLeast)),
    ("=", Operator::Compares(Relation::Equal)),
    ("<", Operator::Compares(Relation::Below)),
    (">", Operator::Compares(Relation::Above)),
    ("~", Operator::Matches),
];

/// Other languages' operators. They are refused, since `a==1` would otherwise compare `a` with `=1`
/// and select nothing.
const FOREIGN_OPERATORS: [(&str, &str); 6] = [
    ("==", "write one =, as in level=error"),
    ("!==", "write one =, as in level!=info"),
    ("<>", "write !=, as in level!=info"),
    ("=>", "write >=, as in status>=500"),
    ("=~", "write ~ alone before a pattern, as in path~^/api"),
    ("!~", "there is no !~, so invert a search for the opposite, such as path~^/api"),
];

#[derive(Debug, Error)]
#[error("invalid condition '{condition}': {advice}")]
pub struct BadCondition {
    condition: String,
    advice: &'static str,
}

impl FieldCondition {
    /// The key ends at the first operator. Blanks may stand on both sides of that, and a value may
    /// be in double quotes.
    pub fn parse(text: &[u8]) -> Result<Self, BadCondition> {
        let refuse = |advice| BadCondition { condition: printable(text).into_owned(), advice };
        for at in 0..text.len() {
            let (key, rest) = text.split_at(at);
            let is_next = |sign: &str| rest.starts_with(sign.as_bytes());
            if let Some((_, advice)) = FOREIGN_OPERATORS.iter().find(|(sign, _)| is_next(sign)) {
                return Err(refuse(advice));
            }
            if let Some(&(sign, operator)) = OPERATORS.iter().find(|(sign, _)| is_next(sign)) {
                return Self::from_parts(key, operator, &rest[sign.len()..]).map_err(refuse);
            }
        }
        Err(refuse(
            "give a key, one of = != < <= > >= ~, and a value, as in level=error; \
             in a shell, quote the whole, as in 'status>=500'",
        ))
    }

    fn from_parts(key: &[u8], operator: Operator, operand: &[u8]) -> Result<Self, &'static str> {
        let operand = if key.ends_with(b" ") { operand.trim_ascii_start() } else { operand };
        let key = key.trim_ascii_end().to_vec();
        if key.is_empty() {
            return Err("give a key first, as in level=error");
        }
        let operand = match (operator, operand.strip_prefix(b"\"").and_then(split_string)) {
            (Operator::Compares(_), Some((quoted, []))) => unescaped(quoted).into_owned(),
            (Operator::Compares(relation), _) if relation.is_order() && operand.is_empty() => {
                return Err("give a value to compare with, as in status>=500");
            }
            _ => operand.to_vec(),
        };
        Ok(Self { key, operator, operand })
    }

    /// The condition that a line has `key`.
    pub fn has(key: &[u8]) -> Self {
        Self { key: key.to_vec(), operator: Operator::Matches, operand: Vec::new() }
    }
}

impl Relation {
    /// Whether it holds between two values in this `order`. A number and a word have none.
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.map_or(self == Self::Unequal, |order| match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Below => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Above => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        })
    }

    fn is_order(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }
}
