//! Puts a description at the top of a body.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Block, Error, Expr, ItemFn, Stmt};

use crate::events::Events;
use crate::flowchart::{Flowchart, Kind, NodeId};
use crate::json::{Json, array, object};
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

pub fn function(mut function: ItemFn) -> TokenStream {
    let warnings = warnings::find(&function);
    let ItemFn {
        vis, sig, block, ..
    } = &mut function;
    let original = Original::new(sig.ident.unraw().to_string(), quote!(#vis #sig #block));
    let mut errors = Vec::new();
    describe(block, original, &mut errors);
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
pub fn describe(body: &mut Block, original: Original, errors: &mut Vec<Error>) {
    let chart = walk::body(body, &original.name, original.line, errors);
    let events = Events::of(&chart, &original.name);
    let Json(json) = model_record(&original, &chart, &events);
    let (name, line) = (original.name, original.line as u32);
    let sites = events.sites.iter().map(|site| {
        let block = chart.block_id(site.node) as u32;
        let [forecast, forecast_if_cut_short] = &site.forecasts;
        let (derived, is_named) = (&site.derived, site.is_named);
        let (may_return, is_certain) = (site.may_return, site.is_certain);
        let node = &chart.nodes[site.node];
        let still = format!("Still in {}", source::shortened(&node.text, 32));
        let outlasts_preemption = node.info.outlasts_preemption;
        quote!(::desim_core::__private::SiteNames {
            block: #block,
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
    let items = quote! {
        #[allow(unused_imports)]
        use ::desim_core::__private::Indirect as _;
        struct __DesimProcess;
        static __DESIM_DESCRIPTION: ::desim_core::__private::Description =
            ::desim_core::__private::Description {
                name: #name,
                line: #line,
                marker: ::core::any::type_name::<__DesimProcess>,
                json: #json,
                sites: &[#(#sites),*],
            };
        impl ::desim_core::__private::Described for __DesimProcess {
            fn description() -> &'static ::desim_core::__private::Description {
                &__DESIM_DESCRIPTION
            }
        }
        ::desim_core::__private::register!(__DESIM_DESCRIPTION);
    };
    body.stmts.insert(0, Stmt::Item(syn::Item::Verbatim(items)));
}

fn model_record(original: &Original, chart: &Flowchart, events: &Events) -> Json {
    let id = |node: NodeId| chart.block_id(node);
    let blocks = chart.nodes.iter().enumerate().filter_map(|(index, node)| {
        Some(object(&[
            ("id", &id(index)),
            ("kind", &node.kind.block()?),
            ("text", &node.text),
            ("line", &node.lines.0),
            ("end_line", &node.lines.1),
            ("object", &node.info.object),
            ("target", &node.info.target),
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
    object(&[
        ("file", &original.file),
        ("line", &original.line),
        ("source", &original.text),
        ("blocks", &array(blocks)),
        ("edges", &array(edges)),
        ("events", &array(event_records)),
        ("arcs", &array(arcs)),
    ])
}
