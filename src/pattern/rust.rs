//! Parses the default syntax with `regex-syntax`.

use std::borrow::Cow;

use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Hir, HirKind};

use super::{PatternError, tree};
use crate::remedy::Remedy;

/// Translates `source` to line form.
pub(super) fn translate(source: &[u8], ignore_case: bool) -> Result<Hir, PatternError> {
    Ok(tree::within_line(&parse(source, ignore_case)?))
}

/// The tree of `source`, with its groups. One that is not UTF-8 is read with Unicode off.
pub(super) fn parse(source: &[u8], ignore_case: bool) -> Result<Hir, PatternError> {
    let text = str::from_utf8(source).map_or_else(|_| escape_high_bytes(source).into(), Cow::from);
    let ast = ast::parse::ParserBuilder::new()
        .nest_limit(tree::DEPTH_LIMIT)
        .build()
        .parse(&text)
        .map_err(|error| syntax_error(source, error.kind()))?;
    ast::visit(&ast, NamedClasses(0))?;
    let hir = TranslatorBuilder::new()
        .utf8(false)
        .unicode(matches!(text, Cow::Borrowed(_)))
        .case_insensitive(ignore_case)
        .build()
        .translate(&text, &ast)
        .map_err(|error| PatternError::invalid(source, error.kind()))?;
    if tree::any_node(&hir, &|node| matches!(node, HirKind::Literal(it) if it.0.contains(&b'\n'))) {
        return Err(PatternError::newline(source));
    }
    Ok(hir)
}

/// Spells each byte above ASCII as `\xNN`, which this dialect and PCRE2 read alike.
pub(super) fn escape_high_bytes(source: &[u8]) -> String {
    let mut text = String::new();
    let mut after_backslash = false;
    for &byte in source {
        match byte {
            0..0x80 => text.push(char::from(byte)),
            _ if after_backslash => text += &format!("x{byte:02X}"),
            _ => text += &format!("\\x{byte:02X}"),
        }
        after_backslash = byte == b'\\' && !after_backslash;
    }
    text
}

fn syntax_error(source: &[u8], kind: &ast::ErrorKind) -> PatternError {
    match kind {
        ast::ErrorKind::UnsupportedBackreference | ast::ErrorKind::UnsupportedLookAround => {
            let cause = format!("{kind} in the default syntax");
            PatternError::wrong_syntax(source, cause, Remedy::UsePerlSyntax)
        }
        ast::ErrorKind::NestLimitExceeded(_) => PatternError::invalid(source, kind),
        _ => PatternError::wrong_syntax(source, kind.to_string(), Remedy::UseFixedOrBasicSyntax),
    }
}

/// Counts classes like `\w`. Each becomes kilobytes of ranges, so too many must be refused before
/// there is a tree to measure.
struct NamedClasses(usize);

impl NamedClasses {
    const LIMIT: usize = 10_000;

    fn count(&mut self, is_named: bool) -> Result<(), PatternError> {
        self.0 += usize::from(is_named);
        if self.0 > Self::LIMIT { Err(PatternError::TooBig) } else { Ok(()) }
    }
}

impl ast::Visitor for NamedClasses {
    type Output = ();
    type Err = PatternError;

    fn finish(self) -> Result<(), PatternError> {
        Ok(())
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), PatternError> {
        self.count(matches!(ast, Ast::ClassPerl(_) | Ast::ClassUnicode(_)))
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), PatternError> {
        self.count(matches!(item, ClassSetItem::Perl(_) | ClassSetItem::Unicode(_)))
    }
}
