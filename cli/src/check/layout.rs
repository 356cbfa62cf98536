//! What a layout supports, in words.

use std::collections::HashMap;

use interaural::{Layout, Loudspeaker, Renderer, analysis::loudspeakers::SupportedOrders};

use super::plan;

pub fn report(layout: &Layout) -> String {
    let count = layout.loudspeakers().len();
    let channels = layout.channels();
    let orders = SupportedOrders::of(layout);
    let title = format!("Layout {:?}: {count} loudspeakers on {channels} channels", layout.name());
    [
        title,
        table(layout),
        plan::draw(layout),
        renderers(layout, orders),
        instabilities(layout, orders),
    ]
    .join("\n\n")
        + "\n"
}

fn table(layout: &Layout) -> String {
    let mut row_of_channel = HashMap::new();
    for loudspeaker in layout.loudspeakers() {
        let Loudspeaker { azimuth, elevation, distance, trim, .. } = loudspeaker;
        let position = format!("{azimuth:7.1}°  {elevation:8.1}°  {distance:6.2} m");
        let name = loudspeaker.name.escape_debug();
        row_of_channel.insert(loudspeaker.channel, format!("{position}  {trim:+5.1} dB  {name}"));
    }
    if let Some(subwoofer) = layout.subwoofer() {
        let role = match subwoofer.crossover {
            Some(hertz) => format!("plays everything below {hertz} Hz, {:+.1} dB", subwoofer.trim),
            None => "silent without bass management".into(),
        };
        row_of_channel.insert(subwoofer.channel, format!("  LFE: {role}"));
    }
    let mut lines = vec!["Channel   Azimuth  Elevation  Distance      Trim".to_owned()];
    for channel in 0..layout.channels() {
        let row = row_of_channel.get(&channel).map_or("  unused", String::as_str);
        lines.push(format!("{:7}  {}", channel + 1, row.trim_end()));
    }
    if let Some(mask) = layout.channel_mask() {
        lines.push(format!("A rendered WAV file states the channel mask {mask:#x}"));
    }
    let imaginary = layout.imaginary().count();
    if imaginary > 0 {
        lines.push(format!("Imaginary loudspeakers, which only shape the panning: {imaginary}"));
    }
    lines.join("\n")
}

fn renderers(layout: &Layout, orders: SupportedOrders) -> String {
    let up_to = |order: usize| match order {
        0 => "none".to_owned(),
        1 => "order 1".to_owned(),
        _ => format!("orders 1 to {order}"),
    };
    let SupportedOrders { horizontal, periphonic, .. } = orders;
    let mixed = if periphonic > 0 && horizontal > periphonic {
        format!("up to mixed:{horizontal}/{periphonic}")
    } else {
        "none".into()
    };
    [
        format!(
            "Orders reproduced in full (others play as a best fit); the default is {}",
            layout.default_renderer()
        ),
        format!("  hos, facing ahead              {}", up_to(orders.hos)),
        format!("  hos, through a full turn       {}", up_to(orders.hos_all_round)),
        format!("  ambisonics, 2D mode matching   {}", up_to(orders.horizontal)),
        format!("  ambisonics, 3D mode matching   {}", up_to(orders.periphonic)),
        format!("  mixed                          {mixed}"),
        "  ambisonics (AllRAD), vbap and nearest work on any layout".into(),
    ]
    .join("\n")
}

fn instabilities(layout: &Layout, orders: SupportedOrders) -> String {
    let mut lines = vec![
        "Head turns under HOS (left is positive; a safe turn stays at least 5° from an instability)"
            .to_owned(),
        format!("  {:8}{:20}Unstable at", "", "Safe turn"),
    ];
    for order in 1..=orders.hos.max(1) {
        let safe = match layout.safe_yaw_range(order) {
            None => "none".to_owned(),
            Some(range) if range == (-180.0..=180.0) => "any".to_owned(),
            Some(range) => format!("{:.1}° to {:+.1}°", range.start(), range.end()),
        };
        let angles: Vec<_> =
            layout.instability_angles(order).iter().map(|yaw| format!("{yaw:.1}°")).collect();
        let angles = if angles.is_empty() { "no angle".into() } else { angles.join(", ") };
        lines.push(format!("  {:8}{safe:20}{angles}", Renderer::Hos { order }));
    }
    lines.join("\n")
}
