//! Records the values of arguments and variables as they are bound or assigned.
//!
//! Three things keep every function compiling as it did:
//!
//! - Whether a type has `Debug` is asked after the whole body, through a *slot* for each binding.
//!   At the binding itself the type may be open, as in `Vec::new()`, and the compiler would assume
//!   `Debug` and fail later.
//! - A slot is tied to its variable in code that cannot be reached. The compiler infers types
//!   there but checks no borrows, so the slot outlives the variable without harm.
//! - A `let` passes its variables through the recorder by value and binds them again. A borrow
//!   would keep them in the future, which could cost it `Send`.

mod patterns;

use std::ops::Range;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Block, Expr, FnArg, Index, Local, Signature, Stmt};

use crate::flowchart::NodeId;
use crate::reach::{self, unreached};
use crate::source;
use crate::walk::{block_of, code};
pub use patterns::{has_cfg, of_condition, of_pattern, without_parentheses};

/// Each binding costs a test of a flag and keeps a loop from being vectorized, so a release build
/// leaves them out. Cargo gives a macro the `debug-assertions` of the profile that it serves.
pub const ARE_RECORDED: bool = cfg!(any(debug_assertions, feature = "values"));

pub struct Variable {
    pub name: String,
    pub line: usize,
    /// The nodes of the flowchart that lie in its scope.
    pub nodes: Range<NodeId>,
    /// For a field, the variable that has it.
    owner: Option<usize>,
}

/// A place in the code that gives a variable a value.
struct Binding {
    variable: usize,
    line: usize,
    is_assignment: bool,
    is_in_loop: bool,
}

enum Slot {
    Value,
    /// Those of an async block, whose types the code after the block may decide.
    Block(Vec<Slot>),
}

#[derive(Default)]
pub struct Values {
    /// Off in a release build, in a closure, and in code that `#[cfg]` may remove.
    pub is_on: bool,
    /// Inside a loop that only computes, of whose values the trace keeps the last.
    pub is_in_loop: bool,
    /// An async block captures its slots. With a type parameter in one, it would not be `'static`.
    is_generic: bool,
    pub variables: Vec<Variable>,
    /// The variables in scope, innermost last.
    visible: Vec<usize>,
    outsiders: Vec<usize>,
    bindings: Vec<Binding>,
    slots: Vec<Slot>,
}

impl Values {
    /// Also gives the statements that record the arguments.
    pub fn of_function(
        signature: &Signature,
        is_rewritten: bool,
        body: &Block,
    ) -> (Self, Vec<Stmt>) {
        let mut values = Self::of_block(ARE_RECORDED);
        values.is_generic = signature.generics.type_params().next().is_some()
            || source::mentions(&signature.inputs, &["impl"]);
        let names = signature.inputs.iter().flat_map(|argument| match argument {
            FnArg::Receiver(receiver) if receiver.attrs.is_empty() => {
                vec![Ident::new("self", receiver.self_token.span)]
            }
            FnArg::Typed(typed) if typed.attrs.is_empty() => of_pattern(&typed.pat),
            _ => Vec::new(),
        });
        // Another attribute macro, such as `#[instrument]`, may use any argument.
        let inputs = is_rewritten.then_some(&signature.inputs);
        let statements = values.bound(names.collect(), quote!(#body #inputs), 0);
        (values, statements)
    }

    pub fn of_block(is_on: bool) -> Self {
        Self {
            is_on,
            ..Self::default()
        }
    }

    pub fn reach_into_blocks(&self) -> bool {
        self.is_on && !self.is_generic
    }

    /// Returns what `close_scope` needs.
    pub fn open_scope(&self) -> usize {
        self.visible.len()
    }

    pub fn close_scope(&mut self, opened: usize, next_node: NodeId) {
        let closed = self.visible.split_off(opened);
        for (index, variable) in self.variables.iter_mut().enumerate() {
            if closed.contains(&variable.owner.unwrap_or(index)) {
                variable.nodes.end = next_node;
            }
        }
    }

    fn declare(&mut self, name: &Ident, next_node: NodeId) -> usize {
        self.visible.push(self.variables.len());
        self.variables.push(Variable {
            name: name.unraw().to_string(),
            line: name.span().start().line,
            nodes: next_node..usize::MAX,
            owner: None,
        });
        self.variables.len() - 1
    }

    /// Gives the binding's number, and an expression for its slot.
    fn bind(&mut self, variable: usize, line: usize, is_assignment: bool) -> (u32, TokenStream) {
        self.bindings.push(Binding {
            variable,
            line,
            is_assignment,
            is_in_loop: self.is_in_loop,
        });
        (self.bindings.len() as u32 - 1, self.add_slot(Slot::Value))
    }

    fn add_slot(&mut self, slot: Slot) -> TokenStream {
        let index = Index::from(self.slots.len());
        self.slots.push(slot);
        quote!(__desim_slots.open().#index)
    }

    /// The statements that record `names`, which a pattern has bound for `body`.
    pub fn bound(
        &mut self,
        names: Vec<Ident>,
        body: impl ToTokens,
        next_node: NodeId,
    ) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let names = names.iter().filter(|name| !is_generated(name));
        for name in Vec::from_iter(names.filter(|_| self.is_on)) {
            let variable = self.declare(name, next_node);
            statements.push(self.look_at(name, variable, false));
            // The borrow counts as a use, so an unused variable is bound again for its warning.
            if name != "self" && !patterns::is_mentioned(name, body.to_token_stream()) {
                statements.push(code(quote! {
                    if false {
                        match #name {
                            #name if true => {}
                            _ => {}
                        }
                        ::desim_core::__private::never();
                    }
                }));
            }
        }
        statements
    }

    fn look_at(&mut self, name: &Ident, variable: usize, is_assignment: bool) -> Stmt {
        let (number, slot) = self.bind(variable, name.span().start().line, is_assignment);
        let tie = unreached(quote!(#slot.tie(&#name, __desim_style);));
        code(quote! {
            {
                let __desim_style = ::desim_core::__private::Style::NEW;
                #tie
                __desim_style.look::<__DesimProcess, _>(#number, &#name);
            };
        })
    }

    /// The statements that follow a `let`, and record what it has bound. If its value may never come,
    /// there are none unless it `is_followed` by other code.
    pub fn after_let(
        &mut self,
        local: &mut Local,
        is_followed: bool,
        next_node: NodeId,
    ) -> Vec<Stmt> {
        let Some(init) = &local.init else {
            for name in of_pattern(&local.pat) {
                self.declare(&name, next_node);
            }
            return Vec::new();
        };
        // Any other attribute would not mean the same on two statements.
        let has_only_allow = local.attrs.iter().all(|attr| attr.path().is_ident("allow"));
        let names = patterns::to_bind_again(&local.pat, init.diverge.is_some());
        let Some(names) = names.filter(|names| {
            self.is_on
                && (is_followed || !reach::may_never_end(&init.expr))
                && has_only_allow
                && !names.iter().any(|name| is_generated(&name.1))
        }) else {
            return Vec::new();
        };
        // A guard, as in `let _held = desk.acquire().await`, stays in the future anyway.
        if let ([(_, guard)], Expr::Await(_)) = (&names[..], &*init.expr)
            && guard.to_string().starts_with('_')
        {
            let variable = self.declare(guard, next_node);
            return vec![self.look_at(guard, variable, false)];
        }
        let attributes = local.attrs.clone();
        patterns::rename_mutable(&mut local.pat);
        let bind_again = |(mutability, name): (Option<_>, Ident)| {
            let first = mutability.map_or(name.clone(), |_| patterns::renamed(&name));
            let variable = self.declare(&name, next_node);
            let (number, slot) = self.bind(variable, name.span().start().line, false);
            let tie = unreached(quote!(#slot.tie(&#first, __desim_style);));
            code(quote! {
                #(#attributes)*
                let #mutability #name = {
                    let __desim_style = ::desim_core::__private::Style::NEW;
                    #tie
                    __desim_style.pass::<__DesimProcess, _>(#number, #first)
                };
            })
        };
        names.into_iter().map(bind_again).collect()
    }

    /// Makes `expr` record its value, if it assigns to a variable or, with `=`, to a field of one.
    pub fn assignment(&mut self, expr: &mut Expr) {
        if !self.is_on {
            return;
        }
        let line = source::lines(&*expr).0;
        if let Expr::Assign(assign) = expr
            && let Some(variable) = self.assigned(&assign.left)
        {
            let (number, slot) = self.bind(variable, line, true);
            let (place, value) = (&assign.left, patterns::without_parentheses(&assign.right));
            let tie = unreached(quote!(#place = #slot.value(__desim_style);));
            *assign.right =
                Expr::Verbatim(quote!(__desim_style.pass::<__DesimProcess, _>(#number, #value)));
            let style = quote!(let __desim_style = ::desim_core::__private::Style::NEW;);
            *expr = block_of(vec![code(style), code(quote!(#expr;)), code(tie)]);
            return;
        }
        let mut statements = Vec::new();
        for name in patterns::changed_by(expr) {
            let variable = self.find(&name).unwrap_or_else(|| self.add_outsider(&name));
            statements.push(self.look_at(&name, variable, true));
        }
        if !statements.is_empty() {
            statements.insert(0, code(quote!(#expr;)));
            *expr = block_of(statements);
        }
    }

    fn find(&self, name: &Ident) -> Option<usize> {
        let name = name.unraw().to_string();
        (self.outsiders.iter().chain(&self.visible).copied())
            .rfind(|&known| self.variables[known].name == name)
    }

    /// A variable that an async block has captured, or whose declaration is out of our sight.
    fn add_outsider(&mut self, name: &Ident) -> usize {
        let variable = self.declare(name, 0);
        self.visible.pop();
        self.outsiders.push(variable);
        variable
    }

    /// A field such as `patient.visits` counts as a variable of its own, in the scope of its owner.
    fn assigned(&mut self, place: &Expr) -> Option<usize> {
        let root = patterns::root_of(place).filter(|root| !is_generated(root))?;
        let owner = self.find(root).unwrap_or_else(|| self.add_outsider(root));
        if matches!(place, Expr::Path(_)) {
            return Some(owner);
        }
        let name = source::text(place);
        let is_same = |known: &Variable| known.owner == Some(owner) && known.name == name;
        self.variables.iter().position(is_same).or_else(|| {
            let Variable { line, nodes, .. } = &self.variables[owner];
            let (line, nodes, owner) = (*line, nodes.clone(), Some(owner));
            self.variables.push(Variable {
                name,
                line,
                nodes,
                owner,
            });
            Some(self.variables.len() - 1)
        })
    }

    /// Declares the slots before a function's body, and decides them after it.
    pub fn enclose_function(&self, body: &mut Block, arguments: Vec<Stmt>) {
        if self.slots.is_empty() {
            return;
        }
        let shape = shape(&self.slots);
        let declare = unreached(quote!(__desim_slots.hold(#shape);));
        let decisions = unreached(decisions(&self.slots, &quote!(__desim_slots.open())));
        let whole = code(quote! {
            let __desim_slots = ::desim_core::__private::Slots::NEW;
            #declare
            #(#arguments)*
            if true #body else {
                #decisions
                ::desim_core::__private::never()
            }
        });
        body.stmts = vec![whole];
    }

    /// Moves its slots into an async block, so that it borrows nothing for them.
    pub fn enclose_block(&self, body: &mut Block) {
        if !self.slots.is_empty() {
            let take = quote!(let __desim_slots = __desim_slots_of_block;);
            body.stmts.insert(0, code(take));
        }
    }

    /// Makes the slots of an async block, for which `inner` stands, a part of these.
    pub fn adopt(&mut self, inner: Self, block: &mut Expr) {
        if inner.slots.is_empty() {
            return;
        }
        let slots = self.add_slot(Slot::Block(inner.slots));
        let share = unreached(quote!(__desim_slots_of_block.hold(#slots);));
        let declare = quote!(let __desim_slots_of_block = ::desim_core::__private::Slots::NEW;);
        *block = block_of(vec![code(declare), code(share), code(quote!(#block))]);
    }

    /// The entries of the description's table.
    pub fn bindings(&self) -> impl Iterator<Item = TokenStream> {
        self.bindings.iter().map(|binding| {
            let name = &self.variables[binding.variable].name;
            let (variable, line) = (binding.variable as u32, binding.line as u32);
            let (is_assignment, is_in_loop) = (binding.is_assignment, binding.is_in_loop);
            quote!(::desim_core::__private::Binding {
                name: #name,
                variable: #variable,
                line: #line,
                is_assignment: #is_assignment,
                is_in_loop: #is_in_loop,
            })
        })
    }
}

/// Whether another macro has made the variable for its own use.
fn is_generated(name: &Ident) -> bool {
    name.to_string().starts_with("__")
}

/// A tuple of open slots.
fn shape(slots: &[Slot]) -> TokenStream {
    let parts = slots.iter().map(|slot| match slot {
        Slot::Value => quote!(::desim_core::__private::Slot::NEW),
        Slot::Block(inner) => shape(inner),
    });
    quote!((#(#parts,)*))
}

fn decisions(slots: &[Slot], tuple: &TokenStream) -> TokenStream {
    let decide = |(index, slot): (usize, &Slot)| {
        let index = Index::from(index);
        let part = quote!((#tuple.#index));
        match slot {
            Slot::Value => quote!(#part.decide(#part.best_style());),
            Slot::Block(inner) => decisions(inner, &part),
        }
    };
    slots.iter().enumerate().map(decide).collect()
}
