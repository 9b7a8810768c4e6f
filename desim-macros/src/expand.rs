//! Puts a description at the top of a body.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Block, Error, Expr, ItemFn, Signature, Stmt};

use crate::comments::Comments;
use crate::events::Events;
use crate::flowchart::{Flowchart, Kind, NodeId};
use crate::json::{Json, array, object};
use crate::values::{self, Values};
use crate::{probe, source, walk, warnings};

/// A function or async block, as it was before it was rewritten.
pub struct Original {
    name: String,
    file: String,
    line: usize,
    text: String,
}

impl Original {
    pub fn new(name: String, syntax: TokenStream) -> Self {
        let body = syntax.clone().into_iter().last();
        let (line, text) = source::listing(syntax);
        Self {
            name,
            file: body.map(|token| token.span().file()).unwrap_or_default(),
            line,
            text,
        }
    }
}

/// What is being described.
#[derive(Clone, Copy)]
pub enum Body<'a> {
    /// It `is_rewritten` if it has another attribute macro, which is expanded later.
    Function {
        signature: &'a Signature,
        is_rewritten: bool,
    },
    Block {
        records_values: bool,
    },
}

pub fn function(mut function: ItemFn) -> TokenStream {
    const INERT: [&str; 7] = [
        "doc", "allow", "expect", "warn", "deny", "inline", "must_use",
    ];
    let is_inert =
        |attribute: &syn::Attribute| INERT.iter().any(|name| attribute.path().is_ident(name));
    let is_rewritten = !function.attrs.iter().all(is_inert);
    let warnings = warnings::find(&function);
    let ItemFn {
        vis, sig, block, ..
    } = &mut function;
    let original = Original::new(sig.ident.unraw().to_string(), quote!(#vis #sig #block));
    let mut errors = Vec::new();
    describe(
        block,
        original,
        Body::Function {
            signature: sig,
            is_rewritten,
        },
        &mut errors,
    );
    if let Some(probe) = probe::statement(sig) {
        block
            .stmts
            .insert(1, Stmt::Expr(Expr::Verbatim(probe), None));
    }
    // The errors go inside the body, where `compile_error!` is allowed in a method too.
    let errors = errors.iter().map(Error::to_compile_error);
    let errors = errors.map(|error| Stmt::Item(syn::Item::Verbatim(error)));
    function.block.stmts.splice(..0, errors);
    warnings::attach(&warnings, function)
}

/// Rewrites the awaits of `body` and declares its description as `__DesimProcess`.
pub fn describe(
    block: &mut Block,
    original: Original,
    body: Body<'_>,
    errors: &mut Vec<Error>,
) -> Values {
    let (mut values, arguments) = match body {
        Body::Function {
            signature,
            is_rewritten,
        } => Values::of_function(signature, is_rewritten, block),
        Body::Block { records_values } => (Values::of_block(records_values), Vec::new()),
    };
    let comments = Comments {
        first_line: original.line,
        text: &original.text,
    };
    let chart = walk::body(block, &original.name, comments, &mut values, errors);
    match body {
        Body::Function { .. } => values.enclose_function(block, arguments),
        Body::Block { .. } => values.enclose_block(block),
    }
    let events = Events::of(&chart, &original.name);
    let Json(json) = model_record(&original, &chart, &events, &values);
    let (name, line) = (original.name, original.line as u32);
    let sites = events.sites.iter().map(|site| {
        let block = chart.block_id(site.node) as u32;
        let [forecast, forecast_if_cut_short] = &site.forecasts;
        let (derived, is_named) = (&site.derived, site.is_named);
        let (may_return, is_certain) = (site.may_return, site.is_certain);
        let node = &chart.nodes[site.node];
        let still = format!("Still in {}", source::shortened(&node.text, 32));
        let outlasts_preemption = node.info.outlasts_preemption;
        let variable = node.info.variable.as_deref().unwrap_or_default();
        quote!(::desim_core::__private::SiteNames {
            block: #block,
            variable: #variable,
            forecast: #forecast,
            forecast_if_cut_short: #forecast_if_cut_short,
            derived: #derived,
            still: #still,
            outlasts_preemption: #outlasts_preemption,
            is_named: #is_named,
            may_return: #may_return,
            is_certain: #is_certain,
        })
    });
    let ways = (chart.marked_ways().into_iter()).map(|(block, way)| {
        let (block, way) = (block as u32, way as u32);
        quote!((#block, #way))
    });
    let (bindings, may_hide_awaits) = (values.bindings(), chart.may_hide_awaits);
    let items = quote! {
        use ::desim_core::__private::Indirect as _;
        struct __DesimProcess;
        static __DESIM_DESCRIPTION: ::desim_core::__private::Description =
            ::desim_core::__private::Description {
                name: #name,
                line: #line,
                marker: ::core::any::type_name::<__DesimProcess>,
                json: #json,
                sites: &[#(#sites),*],
                ways: &[#(#ways),*],
                bindings: &[#(#bindings),*],
                may_hide_awaits: #may_hide_awaits,
            };
        impl ::desim_core::__private::Described for __DesimProcess {
            fn description() -> &'static ::desim_core::__private::Description {
                &__DESIM_DESCRIPTION
            }
        }
        ::desim_core::__private::register!(__DESIM_DESCRIPTION);
    };
    let start = quote!(::desim_core::__private::start::<__DesimProcess>(););
    let preamble = [Stmt::Item(syn::Item::Verbatim(items)), walk::code(start)];
    block.stmts.splice(..0, preamble);
    values
}

fn model_record(original: &Original, chart: &Flowchart, events: &Events, values: &Values) -> Json {
    let id = |node: NodeId| chart.block_id(node);
    let blocks = chart.nodes.iter().enumerate().filter_map(|(index, node)| {
        Some(object(&[
            ("id", &id(index)),
            ("kind", &node.kind.block()?),
            ("text", &node.text),
            ("label", &node.label),
            ("line", &node.lines.0),
            ("end_line", &node.lines.1),
            ("object", &node.info.object),
            ("target", &node.info.target),
            ("may_jump", &node.may_jump.then_some(true)),
        ]))
    });
    let edges = chart.drawn_edges().into_iter().map(|(from, to, label)| {
        object(&[("from", &id(from)), ("to", &id(to)), ("label", &label)])
    });
    let event_records = events.events.iter().map(|event| {
        let drawn = (event.nodes.iter().copied()).filter(|&n| chart.kind(n).block().is_some());
        let (waits, blocks): (Vec<_>, Vec<_>) =
            drawn.partition(|&node| matches!(chart.kind(node), Kind::Wait | Kind::Call));
        object(&[
            ("name", &event.name),
            ("line", &event.line),
            ("after", &array(event.after.iter().copied().map(id))),
            ("blocks", &array(blocks.into_iter().map(id))),
            ("waits", &array(waits.into_iter().map(id))),
        ])
    });
    let arcs = events.arcs(chart).into_iter().map(|arc| {
        object(&[
            ("from", &arc.from),
            ("to", &arc.to),
            ("target", &arc.target),
            ("block", &id(arc.node)),
            ("via", &arc.via),
            ("delay", &arc.delay),
            ("condition", &arc.condition),
        ])
    });
    let regions =
        (chart.regions.iter()).map(|(first, last)| object(&[("line", first), ("end_line", last)]));
    let variables = values.variables.iter().map(|variable| {
        let nodes = &variable.nodes;
        object(&[
            ("name", &variable.name),
            ("line", &variable.line),
            ("from", &id(nodes.start)),
            ("to", &id(nodes.end.min(chart.nodes.len()))),
        ])
    });
    object(&[
        ("file", &original.file),
        ("line", &original.line),
        ("source", &original.text),
        ("blocks", &array(blocks)),
        ("edges", &array(edges)),
        ("events", &array(event_records)),
        ("arcs", &array(arcs)),
        ("paths", &"exits"),
        ("regions", &array(regions)),
        ("values", &values::ARE_RECORDED),
        ("variables", &array(variables)),
    ])
}
