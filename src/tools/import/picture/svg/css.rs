//! Takes rules and declarations from `cssparser`, and fills in their variables.

use cssparser::{
    AtRuleParser, CowRcStr, DeclarationParser, Delimiter, ParseError, Parser, ParserState,
    QualifiedRuleParser, RuleBodyItemParser, RuleBodyParser, StyleSheetParser, Token,
};

pub(super) type Parsed<T> = Result<T, ParseError<()>>;

#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub is_important: bool,
}

pub(super) enum Item<'a> {
    Declaration(Declaration<'a>),
    /// Its selectors and its body.
    Rule(Vec<&'a str>, Vec<Item<'a>>),
    /// Its name, its condition and its body.
    At(String, &'a str, Vec<Item<'a>>),
}

pub(super) fn sheet(text: &str) -> Vec<Item<'_>> {
    Vec::from_iter(StyleSheetParser::new(&mut Parser::new(text), &mut Items).flatten())
}

/// Those of a `style` attribute.
pub(super) fn declarations(text: &str) -> impl Iterator<Item = Declaration<'_>> {
    body(&mut Parser::new(text))
        .into_iter()
        .filter_map(|item| match item {
            Item::Declaration(declaration) => Some(declaration),
            _ => None,
        })
}

fn body<'a>(input: &mut Parser<'a>) -> Vec<Item<'a>> {
    RuleBodyParser::new(input, &mut Items).flatten().collect()
}

fn rest<'a>(input: &mut Parser<'a>) -> Parsed<&'a str> {
    input.skip_whitespace();
    let start = input.position();
    while input.next().is_ok() {}
    Ok(input.slice_from(start).trim())
}

struct Items;

impl<'a> DeclarationParser<'a> for Items {
    type Declaration = Item<'a>;
    type Error = ();

    fn parse_value(
        &mut self,
        _: CowRcStr<'a>,
        input: &mut Parser<'a>,
        start: &ParserState,
    ) -> Parsed<Item<'a>> {
        let name = input
            .slice_from(start.position())
            .trim_end_matches(':')
            .trim();
        let value =
            input.parse_until_before(Delimiter::Bang | Delimiter::CurlyBracketBlock, rest)?;
        let is_important = input.try_parse(cssparser::parse_important).is_ok();
        input.expect_exhausted()?;
        Ok(Item::Declaration(Declaration {
            name,
            value,
            is_important,
        }))
    }
}

impl<'a> QualifiedRuleParser<'a> for Items {
    type Prelude = Vec<&'a str>;
    type QualifiedRule = Item<'a>;
    type Error = ();

    fn parse_prelude(&mut self, input: &mut Parser<'a>) -> Parsed<Self::Prelude> {
        input.parse_comma_separated(rest)
    }

    fn parse_block(
        &mut self,
        selectors: Self::Prelude,
        _: &ParserState,
        input: &mut Parser<'a>,
    ) -> Parsed<Item<'a>> {
        Ok(Item::Rule(selectors, body(input)))
    }
}

impl<'a> AtRuleParser<'a> for Items {
    type Prelude = (String, &'a str);
    type AtRule = Item<'a>;
    type Error = ();

    fn parse_prelude(
        &mut self,
        name: CowRcStr<'a>,
        input: &mut Parser<'a>,
    ) -> Parsed<Self::Prelude> {
        Ok((name.to_ascii_lowercase(), rest(input)?))
    }

    fn rule_without_block(
        &mut self,
        (name, condition): Self::Prelude,
        _: &ParserState,
    ) -> Result<Item<'a>, ()> {
        Ok(Item::At(name, condition, Vec::new()))
    }

    fn parse_block(
        &mut self,
        (name, condition): Self::Prelude,
        _: &ParserState,
        input: &mut Parser<'a>,
    ) -> Parsed<Item<'a>> {
        Ok(Item::At(name, condition, body(input)))
    }
}

impl<'a> RuleBodyItemParser<'a, Item<'a>, ()> for Items {
    fn parse_declarations(&self) -> bool {
        true
    }

    fn parse_qualified(&self) -> bool {
        true
    }
}

/// The declarations of an element's ancestors and then its own, a list for each, the weakest first.
pub(super) type Scope<'a> = [Vec<Declaration<'a>>];

/// The nearest value, and the scope in which it was declared.
pub(super) fn inherited<'s, 'a>(
    scope: &'s Scope<'a>,
    name: &str,
) -> Option<(&'a str, &'s Scope<'a>)> {
    (0..scope.len()).rev().find_map(|depth| {
        let found = scope[depth].iter().rfind(|it| it.name == name)?;
        Some((found.value, &scope[..=depth]))
    })
}

/// A value with no `var()`, `light-dark()`, `rem` or comment. It is empty if a variable is missing,
/// and `None` if the variables never end.
pub(super) fn resolved(value: &str, scope: &Scope) -> Option<String> {
    let mut resolver = Resolver {
        text: String::new(),
        steps: 0,
    };
    match resolver.copy(&mut Parser::new(value), scope) {
        Ok(()) => Some(resolver.text.trim().into()),
        Err(_) => (!resolver.is_spent()).then(String::new),
    }
}

struct Resolver {
    text: String,
    steps: usize,
}

impl Resolver {
    fn is_spent(&self) -> bool {
        self.steps > 200 || (self.steps > 0 && self.text.len() > 1 << 20)
    }

    fn copy(&mut self, input: &mut Parser, scope: &Scope) -> Parsed<()> {
        loop {
            let start = input.position();
            let Ok(token) = input.next_including_whitespace_and_comments().cloned() else {
                return Ok(());
            };
            match token {
                Token::Function(name) if name.eq_ignore_ascii_case("var") => {
                    input.parse_nested_block(|inner| self.variable(inner, scope))?;
                }
                Token::Function(name) if name.eq_ignore_ascii_case("light-dark") => {
                    let both = input.parse_nested_block(|it| it.parse_comma_separated(rest))?;
                    let is_dark = inherited(scope, "color-scheme")
                        .is_some_and(|(it, _)| it.contains("dark") && !it.contains("light"));
                    let chosen = both.get(usize::from(is_dark)).unwrap_or(&"");
                    self.follow(chosen, scope)?;
                }
                Token::Function(_) | Token::ParenthesisBlock => {
                    self.text += input.slice_from(start);
                    input.parse_nested_block(|inner| self.copy(inner, scope))?;
                    self.text.push(')');
                }
                Token::Dimension { value, unit, .. } if unit == "rem" => {
                    self.text += &format!("{}px", 16.0 * value);
                }
                Token::Comment(_) => self.text.push(' '),
                _ => self.text += input.slice_from(start),
            }
        }
    }

    fn follow(&mut self, value: &str, scope: &Scope) -> Parsed<()> {
        self.steps += 1;
        if self.is_spent() {
            return Err(ParseError::custom(()));
        }
        self.copy(&mut Parser::new(value), scope)
    }

    fn variable(&mut self, input: &mut Parser, scope: &Scope) -> Parsed<()> {
        let (name, length) = (input.expect_ident_cloned()?, self.text.len());
        let fallback = input
            .expect_comma()
            .map_err(Into::into)
            .and_then(|()| rest(input));
        if inherited(scope, &name).is_some_and(|(value, scope)| self.follow(value, scope).is_ok()) {
            return Ok(());
        }
        if !self.is_spent() {
            self.text.truncate(length);
        }
        self.follow(fallback?, scope)
    }
}
