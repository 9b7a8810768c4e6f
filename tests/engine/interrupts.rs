//! Interrupts and suspension.

use crate::script::*;

async fn log_interrupt(future: impl Future) {
    match interruptible(future).await {
        Ok(_) => log("finished"),
        Err(interrupt) => log(interrupt.into_cause::<&str>().unwrap()),
    }
}

#[test]
fn an_interrupt_has_a_typed_cause_a_sender_and_times() {
    #[derive(Debug, PartialEq)]
    struct Fire(u8);
    script(async {
        let me = current();
        spawn(
            Process::callback(move || me.interrupt(Fire(3)))
                .named("alarm")
                .at(4),
        );
        wait_for(1).await;
        let interrupt = interruptible(wait_for(9)).await.unwrap_err();
        assert_eq!(interrupt.cause::<u8>(), None);
        assert_eq!(interrupt.cause(), Some(&Fire(3)));
        assert_eq!(interrupt.sender(), Some("alarm#1"));
        assert_eq!((interrupt.sent_at(), interrupt.elapsed()), (4.0, 3.0));
    });
}

#[test]
fn interrupts_sent_at_another_moment_wait_for_the_next_calls_in_order() {
    let log = script(async {
        current().interrupt("first");
        current().interrupt("second");
        wait_for(5).await;
        log_interrupt(async { log("never started") }).await;
        log_interrupt(wait_for(1)).await;
        log_interrupt(wait_for(1)).await;
    });
    assert_eq!(log, ["5 first", "5 second", "6 finished"]);
}

#[test]
fn the_innermost_call_receives() {
    let log = script(async {
        let me = current();
        schedule(1, move || me.interrupt("inner"));
        schedule(2, move || me.interrupt("outer"));
        log_interrupt(async {
            log_interrupt(wait_for(9)).await;
            wait_for(9).await;
        })
        .await;
    });
    assert_eq!(log, ["1 inner", "2 outer"]);
}

#[test]
fn an_interrupt_after_the_end_of_the_wait_is_kept_for_the_next_call() {
    let log = script(async {
        let me = current();
        let late = Process::callback(move || me.interrupt("kept"));
        spawn(late.at(5).priority(1));
        log_interrupt(wait_for(5)).await;
        settle().await;
        log_interrupt(wait_for(5)).await;
    });
    assert_eq!(log, ["5 finished", "5 kept"]);
}

#[test]
fn an_interrupted_request_leaves_the_line() {
    script(async {
        let (server, me) = (Resource::new(0), current());
        schedule(1, move || me.interrupt(()));
        assert!(interruptible(server.acquire()).await.is_err());
        assert_eq!(server.queue_len(), 0);
    });
}

#[test]
fn a_suspended_process_keeps_its_grant_and_its_timeout_stands_still() {
    let log = script(async {
        let server = Resource::new(1);
        job("holder", 0, server.acquire(), 3);
        let sleeper = at!(0, [server] {
            let _held = timeout(4, server.acquire()).await.unwrap();
            log("sleeper");
        });
        let impatient = at!(0, [] {
            log(timeout(4, wait_for(f64::INFINITY)).await.unwrap_err());
        });
        job("later", 0, server.acquire(), 0);
        wait_for(1).await;
        assert!(sleeper.suspend() && impatient.suspend() && !current().resume());
        wait_for(9).await;
        assert!(sleeper.resume() && impatient.resume());
    });
    assert_eq!(log, ["0 holder", "10 sleeper", "10 later", "13 timed out"]);
}

#[test]
fn work_that_is_suspended_and_preempted_loses_no_time() {
    let log = script(async {
        let machine = Resource::new(1);
        let worker = at!(0, [machine] {
            machine.acquire().await.work_resuming(10).await;
            log("done");
        });
        job("urgent", 4, machine.acquire().priority(-1).preempt(), 4);
        wait_until(2).await;
        worker.suspend();
        wait_until(6).await;
        worker.resume();
    });
    assert_eq!(log, ["4 urgent", "16 done"]);
}
