//! The real program on a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::eventually;
use super::process::{PROGRAM, Sandbox};

/// It is killed when dropped.
pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    /// The screen, and every byte that has led to it.
    output: Arc<Mutex<(vt100::Parser, Vec<u8>)>>,
}

fn cells(count: u16) -> std::num::NonZero<u16> {
    count.try_into().unwrap()
}

impl Terminal {
    pub fn start(sandbox: &Sandbox, arguments: &[&str]) -> Terminal {
        Terminal::of(sandbox, PROGRAM, arguments)
    }

    /// Runs a shell script, in which `$JSONJAM` is the program.
    pub fn shell(sandbox: &Sandbox, script: &str) -> Terminal {
        Terminal::of(sandbox, "sh", &["-c", script])
    }

    pub fn of(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Terminal {
        let pair = native_pty_system()
            .openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() })
            .unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(sandbox.path(""));
        command.env_clear();
        command.env("JSONJAM", PROGRAM);
        for (name, value) in sandbox.environment() {
            command.env(name, value);
        }
        let output =
            Arc::new(Mutex::new((vt100::Parser::new(cells(24), cells(80), 0), Vec::new())));
        let (mut reader, shared) = (pair.master.try_clone_reader().unwrap(), output.clone());
        std::thread::spawn(move || {
            let mut bytes = [0; 8192];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                let (parser, all) = &mut *shared.lock().unwrap();
                parser.process(&bytes[..count]);
                all.extend(&bytes[..count]);
            }
        });
        Terminal {
            child: pair.slave.spawn_command(command).unwrap(),
            keyboard: pair.master.take_writer().unwrap(),
            master: pair.master,
            output,
        }
    }

    pub fn keys(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).and_then(|()| self.keyboard.flush()).unwrap();
        self
    }

    pub fn screen(&self) -> vt100::Screen {
        self.output.lock().unwrap().0.screen().clone()
    }

    /// Every byte that the program has written.
    pub fn raw(&self) -> String {
        String::from_utf8_lossy(&self.output.lock().unwrap().1).into()
    }

    pub fn until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) -> &mut Terminal {
        eventually(|| {
            let screen = self.screen();
            holds(&screen)
                .then_some(())
                .ok_or_else(|| format!("never saw {what}:\n{}", screen.contents()))
        });
        self
    }

    pub fn sees(&mut self, text: &str) -> &mut Terminal {
        self.until(text, |screen| screen.contents().contains(text))
    }

    pub fn sees_no(&mut self, text: &str) -> &mut Terminal {
        self.until(&format!("the end of {text}"), |screen| !screen.contents().contains(text))
    }

    /// The invite, read off the screen.
    pub fn invite(&mut self) -> String {
        self.sees("nobody here");
        self.screen()
            .contents()
            .split_whitespace()
            .find(|word| word.starts_with("127.0.0.1:"))
            .unwrap()
            .into()
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Terminal {
        self.output.lock().unwrap().0.screen_mut().set_size(cells(rows), cells(cols));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    pub fn pid(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn exit_status(&mut self) -> u32 {
        eventually(|| {
            self.child
                .try_wait()
                .unwrap()
                .ok_or_else(|| format!("it has not ended:\n{}", self.screen().contents()))
        })
        .exit_code()
    }

    /// Waits until the terminal is as a shell expects it.
    pub fn is_restored(&mut self) {
        self.until("a restored terminal", |screen| {
            let mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            !(screen.alternate_screen()
                || screen.hide_cursor()
                || screen.bracketed_paste()
                || mouse)
        });
        eventually(|| {
            let modes = format!("{:?}", self.master.get_termios().unwrap().local_flags);
            (modes.contains("ICANON") && modes.contains("ECHO |")).then_some(()).ok_or(modes)
        });
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            super::process::signal(self.pid(), "KILL");
            self.child.wait().ok();
        }
    }
}
