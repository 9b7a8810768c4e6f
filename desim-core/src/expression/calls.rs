//! Parses calls: of functions, and of distributions with their named arguments and lists.

use super::parser::Parser;
use super::tree::{Node, Operator, Recipe};
use crate::random::{Argument, Family, ParseError, Signature};

#[derive(Clone, Copy)]
enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    If,
    Is,
}

const FUNCTIONS: [(&str, Function); 16] = [
    ("abs", Function::Unary(f64::abs)),
    ("ceil", Function::Unary(f64::ceil)),
    ("cos", Function::Unary(f64::cos)),
    ("exp", Function::Unary(f64::exp)),
    ("floor", Function::Unary(f64::floor)),
    ("if", Function::If),
    ("is", Function::Is),
    ("ln", Function::Unary(f64::ln)),
    ("log", Function::Unary(f64::ln)),
    ("max", Function::Binary(f64::max)),
    ("min", Function::Binary(f64::min)),
    ("pow", Function::Binary(f64::powf)),
    ("round", Function::Unary(f64::round)),
    ("sin", Function::Unary(f64::sin)),
    ("sqrt", Function::Unary(f64::sqrt)),
    ("tan", Function::Unary(f64::tan)),
];

impl Parser<'_> {
    /// The call that began at `start`, from its parenthesis on. `None` if nothing has that name.
    pub fn call(&mut self, name: &str, start: usize) -> Result<Option<Node>, ParseError> {
        let family = Family::named(name).filter(|_| self.scope.allows_draws());
        let function = FUNCTIONS.iter().find(|function| function.0 == name);
        match (function, family) {
            (Some(&(_, function)), Some(family)) => self.exp(function, family, start).map(Some),
            (Some(&(_, function)), None) => self.function(function).map(Some),
            (None, Some(family)) => self.draw(family, start).map(Some),
            (None, None) => Ok(None),
        }
    }

    /// `exp` is a function, and R's name of the exponential distribution. A named argument means the
    /// distribution. So does `exp(2)` as the whole text, which is refused for not naming its argument.
    fn exp(
        &mut self,
        function: Function,
        family: &'static Family,
        start: usize,
    ) -> Result<Node, ParseError> {
        let before = self.cursor;
        self.cursor.eat("(");
        let (is_negative, is_named) = (self.cursor.sees("-"), self.argument_name().is_some());
        self.cursor = before;
        if !is_named {
            let node = self.function(function)?;
            if is_negative || !self.cursor.has_read_all_from(start) {
                if node.as_number().is_some_and(|power| power > 1.0) {
                    let message = "`exp(x)` is read as e^x; write that, or `exponential(mean = x)`";
                    self.scope.warn(message.into());
                }
                return Ok(node);
            }
            self.cursor = before;
        }
        self.draw(family, start).map_err(|mut error| {
            if !is_named {
                error.message += ", or write `e^x` for the power";
            }
            error
        })
    }

    fn function(&mut self, function: Function) -> Result<Node, ParseError> {
        self.cursor.expect("(")?;
        let node = match function {
            Function::Unary(function) => {
                let [operand] = self.operands()?;
                Node::Unary(function, Box::new(operand))
            }
            Function::Binary(function) => {
                Node::Binary(Operator::Other(function), Box::new(self.operands()?))
            }
            Function::If => Node::If(Box::new(self.operands()?)),
            Function::Is => {
                let start = self.cursor.position();
                let name = self.cursor.name()?;
                let span = self.cursor.span_from(start);
                self.cursor.expect(")")?;
                let meaning = self.scope.meaning_of_is(&name);
                Node::from(meaning.map_err(|message| ParseError::new(span, message))?)
            }
        };
        self.operation(node)
    }

    fn operands<const N: usize>(&mut self) -> Result<[Node; N], ParseError> {
        let mut operands = [const { Node::Number(0.0) }; N];
        for (index, operand) in operands.iter_mut().enumerate() {
            *operand = self.expression()?;
            self.cursor.expect(if index + 1 < N { "," } else { ")" })?;
        }
        Ok(operands)
    }

    /// Reads an unknown name as a distribution: one of several words, as in `chi square(3)`, or one
    /// without arguments that is the whole text. `None` if it does not look like a distribution.
    pub fn draw_by_phrase(&mut self) -> Result<Option<Node>, ParseError> {
        let mut after_word = self.cursor;
        let is_call = after_word.name().is_ok() && after_word.sees("(");
        let Some(phrase) = self.cursor.phrase().filter(|_| self.scope.allows_draws()) else {
            return Ok(None);
        };
        let start = phrase.span.start;
        match Family::named(&phrase.key) {
            Some(family) if self.cursor.sees("(") => self.draw(family, start).map(Some),
            Some(family) if self.cursor.has_read_all_from(start) => {
                let name = family.name();
                let message = format!(
                    "this is read as the distribution `{name}()`; if that is meant, write it so"
                );
                self.scope.warn(message);
                self.draw(family, start).map(Some)
            }
            None if is_call => {
                let functions = FUNCTIONS.map(|function| function.0);
                Err(Family::unknown(&phrase.key, phrase.span, &functions))
            }
            _ => Ok(None),
        }
    }

    /// A draw, from the parenthesis on if there is one.
    fn draw(&mut self, family: &'static Family, start: usize) -> Result<Node, ParseError> {
        if family.is_tabled() && self.has_file_argument() {
            return self.draw_from_file(family, start);
        }
        let (mut base, mut arguments, mut parameters) = (None, Vec::new(), Vec::new());
        if self.cursor.eat("(") {
            self.list(")", &mut |parser| {
                if family.has_base() && base.is_none() {
                    base = Some(parser.base()?);
                } else {
                    arguments.push(parser.argument(&mut parameters)?);
                }
                Ok(())
            })?;
        }
        let recipe = Recipe {
            signature: Signature::new(family, arguments, self.cursor.span_from(start))?,
            base,
            parameters,
        };
        // Where a value is yet unknown, any will do to check the form.
        let node = match recipe.build(&|parameter| Ok(parameter.as_number().unwrap_or(1.0))) {
            Ok(distribution) if recipe.is_constant() => Node::Draw(Box::new(distribution)),
            Err(error) if recipe.is_constant() || !error.is_out_of_range => return Err(*error),
            _ => Node::VaryingDraw(Box::new(recipe)),
        };
        self.operation(node)
    }

    /// Whether the arguments that begin here are all named texts, of which one is `file`.
    fn has_file_argument(&mut self) -> bool {
        let before = self.cursor;
        let mut has_file = false;
        let mut goes_on = self.cursor.eat("(");
        while goes_on && let Some(name) = self.argument_name() {
            has_file |= name == "file";
            goes_on = self.cursor.text_value().is_ok() && self.cursor.eat(",");
        }
        self.cursor = before;
        has_file
    }

    fn draw_from_file(
        &mut self,
        family: &'static Family,
        start: usize,
    ) -> Result<Node, ParseError> {
        let mut arguments = Vec::new();
        self.cursor.expect("(")?;
        self.list(")", &mut |parser| {
            let name = parser.argument_name();
            let name =
                name.ok_or_else(|| parser.cursor.expected("a name, as in `column = 'took'`"))?;
            arguments.push((name, parser.cursor.text_value()?.to_owned()));
            Ok(())
        })?;
        let read = self.scope.distribution_from_file(family.name(), arguments);
        let distribution =
            read.map_err(|message| ParseError::new(self.cursor.span_from(start), message))?;
        self.operation(Node::Draw(Box::new(distribution)))
    }

    fn base(&mut self) -> Result<Node, ParseError> {
        let before = self.cursor;
        match self.expression()? {
            draw @ (Node::Draw(_) | Node::VaryingDraw(_)) => Ok(draw),
            _ => Err(before.expected("a distribution")),
        }
    }

    /// The items up to `close`, with commas between them and perhaps after.
    fn list(
        &mut self,
        close: &str,
        item: &mut dyn FnMut(&mut Self) -> Result<(), ParseError>,
    ) -> Result<(), ParseError> {
        while !self.cursor.eat(close) {
            item(self)?;
            if !self.cursor.eat(",") && !self.cursor.sees(close) {
                return Err(self.cursor.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(())
    }

    /// Takes `name =`, if that is next.
    fn argument_name(&mut self) -> Option<String> {
        let mut ahead = self.cursor;
        let phrase = ahead
            .phrase()
            .filter(|_| !ahead.sees("==") && ahead.eat("="))?;
        self.cursor = ahead;
        Some(phrase.key)
    }

    /// One value or a list of them, which it adds to `parameters`.
    fn argument(&mut self, parameters: &mut Vec<Node>) -> Result<Argument, ParseError> {
        let (start, first) = (self.cursor.position(), parameters.len());
        let name = self.argument_name();
        let mut value = |parser: &mut Self| parser.expression().map(|node| parameters.push(node));
        let mut ahead = self.cursor;
        if self.cursor.eat("[") {
            self.list("]", &mut value)?;
        } else if ahead.eat("c") && ahead.eat("(") {
            self.cursor = ahead;
            self.list(")", &mut value)?;
        } else {
            value(self)?;
        }
        Ok(Argument {
            name,
            values: first..parameters.len(),
            span: self.cursor.span_from(start),
        })
    }
}
