//! Tests the value of a field against a condition on it.

use std::cmp::Ordering;

use super::clues::{self, Clue};
use super::condition::{Condition, ConditionCaches};
use super::options::{Case, Extent, PatternOptions, Syntax};
use super::strings::fold_into;
use super::{MatchError, PatternError, source, split_lines};
use crate::fields::{FieldCondition, Number, Operator, Relation};

pub(super) struct FieldTest {
    pub(super) key: Vec<u8>,
    test: ValueTest,
}

enum ValueTest {
    Compares { relation: Relation, operand: Vec<u8>, ignores_case: bool },
    Matches(Condition),
}

/// What one thread keeps for one test.
#[derive(Default)]
pub(super) struct FieldTestCaches {
    pattern: ConditionCaches,
    folded: [Vec<u8>; 2],
}

impl FieldTest {
    /// `options.case` applies to the value. `options.syntax` applies if the condition has a pattern.
    pub(super) fn new(
        condition: FieldCondition,
        mut options: PatternOptions,
    ) -> Result<Self, PatternError> {
        let FieldCondition { key, operator, operand } = condition;
        let syntax = if operator == Operator::Matches { options.syntax } else { Syntax::Fixed };
        if options.case == Case::Smart && source::is_all_lowercase(split_lines(&operand), syntax) {
            options.case = Case::Insensitive;
        }
        options.extent = Extent::Any;
        let test = match operator {
            Operator::Compares(relation) => {
                ValueTest::Compares { relation, operand, ignores_case: options.ignores_case() }
            }
            Operator::Matches => {
                ValueTest::Matches(Condition::new(&Vec::from_iter(split_lines(&operand)), options)?)
            }
        };
        Ok(Self { key, test })
    }

    /// What a line that passes must hold, if the field is a key of a record or of a pair.
    pub(super) fn clues(&self) -> Vec<Clue> {
        match &self.test {
            ValueTest::Compares { relation, operand, ignores_case } => {
                clues::of_comparison(&self.key, *relation, operand, *ignores_case)
            }
            ValueTest::Matches(pattern) => clues::of_pattern(&self.key, pattern),
        }
    }

    #[inline]
    pub(super) fn passes(
        &self,
        caches: &mut FieldTestCaches,
        value: &[u8],
    ) -> Result<bool, MatchError> {
        match &self.test {
            ValueTest::Compares { relation, operand, ignores_case } => {
                let folded = ignores_case.then_some(&mut caches.folded);
                Ok(relation.holds(compare(value, operand, folded)))
            }
            ValueTest::Matches(pattern) => pattern.matches_any_line(&mut caches.pattern, value),
        }
    }
}

/// Compares two numbers or two words. A number and a word have no order. If `folded` is given, case is
/// ignored, and the words are folded into those buffers.
fn compare(value: &[u8], operand: &[u8], folded: Option<&mut [Vec<u8>; 2]>) -> Option<Ordering> {
    match (Number::parse(value), Number::parse(operand), folded) {
        (Some(value), Some(operand), _) => Some(value.compare(&operand)),
        (None, None, Some([folded_value, folded_operand])) => {
            fold_into(value, folded_value);
            fold_into(operand, folded_operand);
            Some(folded_value[..].cmp(folded_operand))
        }
        (None, None, None) => Some(value.cmp(operand)),
        _ => None,
    }
}
