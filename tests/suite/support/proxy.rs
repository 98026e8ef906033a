//! A bad network on loopback: a UDP proxy that loses, delays and reorders packets.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::net::UdpSocket;

/// It stops when it is dropped.
pub struct Proxy {
    /// The invite, with the route through the proxy.
    pub invite: String,
    weather: Arc<Weather>,
    _runtime: tokio::runtime::Runtime,
}

struct Weather {
    is_bad: AtomicBool,
    is_dark: AtomicBool,
    /// Whether the host sees each guest come from a second port.
    has_moved: AtomicBool,
    rng: Mutex<fastrand::Rng>,
}

impl Proxy {
    pub fn to(invite: &str) -> Proxy {
        let (route, token) = invite.split_once('/').unwrap();
        let host: SocketAddr = route.parse().unwrap();
        assert!(host.ip().is_loopback());
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let weather = Arc::new(Weather {
            is_bad: false.into(),
            is_dark: false.into(),
            has_moved: false.into(),
            rng: fastrand::Rng::with_seed(1).into(),
        });
        let front = Arc::new(runtime.block_on(UdpSocket::bind("127.0.0.1:0")).unwrap());
        let invite = format!("{}/{token}", front.local_addr().unwrap());
        runtime.spawn(relay(front, host, weather.clone()));
        Proxy { invite, weather, _runtime: runtime }
    }

    /// From now on, 20% of the packets are lost, and the rest take 150 to 250 ms each way.
    pub fn spoil(&self) {
        self.weather.is_bad.store(true, Ordering::Relaxed);
    }

    pub fn black_out(&self, is_dark: bool) {
        self.weather.is_dark.store(is_dark, Ordering::Relaxed);
    }

    /// Changes the address that the guests' packets come from.
    pub fn rebind(&self) {
        self.weather.has_moved.store(true, Ordering::Relaxed);
    }
}

async fn relay(front: Arc<UdpSocket>, host: SocketAddr, weather: Arc<Weather>) {
    let (mut backs, mut packet) = (HashMap::new(), vec![0; 1 << 16]);
    while let Ok((length, guest)) = front.recv_from(&mut packet).await {
        let has_moved = weather.has_moved.load(Ordering::Relaxed);
        if let std::collections::hash_map::Entry::Vacant(vacant) = backs.entry((guest, has_moved)) {
            let back =
                vacant.insert(Arc::new(UdpSocket::bind("127.0.0.1:0").await.unwrap())).clone();
            let (front, weather) = (front.clone(), weather.clone());
            tokio::spawn(async move {
                let mut packet = vec![0; 1 << 16];
                while let Ok(length) = back.recv(&mut packet).await
                    && weather.has_moved.load(Ordering::Relaxed) == has_moved
                {
                    weather.carry(&front, &packet[..length], guest);
                }
            });
        }
        weather.carry(&backs[&(guest, has_moved)], &packet[..length], host);
    }
}

impl Weather {
    fn carry(&self, socket: &Arc<UdpSocket>, packet: &[u8], to: SocketAddr) {
        let (mut rng, is_bad) = (self.rng.lock().unwrap(), self.is_bad.load(Ordering::Relaxed));
        if self.is_dark.load(Ordering::Relaxed) || (is_bad && rng.u8(..5) == 0) {
            return;
        }
        let (socket, packet, delay) =
            (socket.clone(), packet.to_vec(), if is_bad { rng.u64(150..=250) } else { 0 });
        tokio::spawn(async move {
            tokio::time::sleep(Duration::from_millis(delay)).await;
            socket.send_to(&packet, to).await.ok();
        });
    }
}
