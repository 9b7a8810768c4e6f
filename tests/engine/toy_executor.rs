//! The toy executor of the manual against the real one.

#[expect(dead_code)]
#[path = "../../examples/toy_executor.rs"]
mod toy;

use crate::script::*;

#[process]
async fn customer(desk: Resource, service: u32, patience: u32) {
    let event = |name| log(format!("{} {name}", current().name()));
    event("Arrive");
    let Ok(_held) = timeout(patience, desk.acquire()).await else {
        return event("Give up");
    };
    event("Start service");
    wait_for(service).await;
    event("Depart");
}

#[test]
fn both_run_the_classroom_model_in_one_order_whatever_its_ties() {
    for (service, patience) in (0..9).flat_map(|service| (0..9).map(move |limit| (service, limit)))
    {
        let real = script(async move {
            let desk = Resource::new(1);
            for _ in 0..12 {
                wait_for(2).await;
                spawn(customer(desk.clone(), service, patience));
            }
        });
        assert!(real.len() >= 24);
        assert_eq!(
            toy::classroom(12, service, patience),
            real,
            "{service}, {patience}"
        );
    }
}

#[test]
fn the_manual_quotes_the_toy_word_for_word() {
    let (manual, toy) = (
        include_str!("../../docs/how-it-works.md"),
        include_str!("../../examples/toy_executor.rs"),
    );
    let quotes = manual
        .split("```rs\n")
        .skip(1)
        .flat_map(|rest| rest.split("```").next());
    let quotes = Vec::from_iter(quotes);
    assert_eq!(quotes.len(), 6);
    for quote in quotes {
        assert!(toy.contains(quote), "{quote}");
    }
}
