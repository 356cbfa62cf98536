//! `interaural devices`, against a private PulseAudio server.

#[allow(dead_code, reason = "the library's tests use the rest")]
#[path = "../../../spatializer/tests/suite/sound_server.rs"]
mod sound_server;

use std::process::{Command, Stdio};

use sound_server::{FIVE_ONE, with_own_server};

fn devices(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_interaural"));
    command
        .arg("devices")
        .args(arguments.split_whitespace())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[test]
fn an_unknown_host_is_refused() {
    let run = devices("--host nope").output().unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert!(String::from_utf8(run.stderr).unwrap().contains("unknown host `nope`"));
}

#[test]
#[ignore = "starts PulseAudio"]
fn devices_are_listed_and_each_loudspeaker_plays_in_turn() {
    with_own_server(|server| {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        assert_eq!(text(devices("").output().unwrap().stdout), "No sound device was found.\n");
        assert_eq!(devices("--test").output().unwrap().status.code(), Some(1));

        server.start(FIVE_ONE);
        let list = text(devices("").output().unwrap().stdout);
        let first: Vec<_> = list.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(first, ["*", "pulseaudio:out", "6", "48000", "Test-out"]);
        let misspelt = text(devices("--test --device Test-uot").output().unwrap().stderr);
        assert!(misspelt.contains("did you mean `Test-out`?"), "{misspelt}");

        for host in ["pulseaudio", "alsa"] {
            let arguments =
                format!("--test --layout 5.1 --seconds 0.3 --buffer 2048 --host {host}");
            let mut run = devices(&arguments).spawn().unwrap();
            let recording =
                server.record_until("out", FIVE_ONE, |_| run.try_wait().unwrap().is_some());
            assert!(run.wait().unwrap().success());
            let loudest =
                |frame: usize| (0..6).find(|&channel| recording[channel][frame].abs() > 0.01);
            let mut order: Vec<_> = (0..recording[0].len()).filter_map(loudest).collect();
            order.dedup();
            assert_eq!(order, [0, 1, 2, 4, 5, 3], "{host}");
        }
    });
}
