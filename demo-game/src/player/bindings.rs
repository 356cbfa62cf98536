//! Which input of each controller does what.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    Aim,
    Select,
    Turn,
    Panel,
    SwapRenderers,
    NextRenderer,
}

/// A control, and the input under `/user/hand/SIDE/input/` on the left and on the right; empty where there is none.
type Binding = (Control, &'static str, &'static str);

const PROFILES: [(&str, &[Binding]); 4] = {
    use Control::*;
    [
        (
            "oculus/touch_controller",
            &[
                (Aim, "aim/pose", "aim/pose"),
                (Select, "trigger/value", "trigger/value"),
                (Turn, "thumbstick", "thumbstick"),
                (SwapRenderers, "x/click", "a/click"),
                (Panel, "y/click", "b/click"),
                (Panel, "menu/click", ""),
                (NextRenderer, "thumbstick/click", "thumbstick/click"),
            ],
        ),
        (
            "valve/index_controller",
            &[
                (Aim, "aim/pose", "aim/pose"),
                (Select, "trigger/value", "trigger/value"),
                (Turn, "thumbstick", "thumbstick"),
                (SwapRenderers, "a/click", "a/click"),
                (Panel, "b/click", "b/click"),
                (NextRenderer, "thumbstick/click", "thumbstick/click"),
            ],
        ),
        (
            "htc/vive_controller",
            &[
                (Aim, "aim/pose", "aim/pose"),
                (Select, "trigger/value", "trigger/value"),
                (Turn, "trackpad", "trackpad"),
                (SwapRenderers, "", "squeeze/click"),
                (NextRenderer, "squeeze/click", ""),
                (Panel, "menu/click", "menu/click"),
            ],
        ),
        (
            // With no stick, it turns by the panel's buttons.
            "khr/simple_controller",
            &[
                (Aim, "aim/pose", "aim/pose"),
                (Select, "select/click", "select/click"),
                (Panel, "menu/click", ""),
                (SwapRenderers, "", "menu/click"),
            ],
        ),
    ]
};

/// Every binding, as an interaction profile's path, a control and an input's path.
pub fn all() -> impl Iterator<Item = (String, Control, String)> {
    PROFILES.into_iter().flat_map(|(profile, bindings)| {
        let inputs = bindings.iter().flat_map(|&(control, left, right)| {
            [(control, "left", left), (control, "right", right)]
        });
        inputs.filter(|(_, _, input)| !input.is_empty()).map(move |(control, side, input)| {
            (
                format!("/interaction_profiles/{profile}"),
                control,
                format!("/user/hand/{side}/input/{input}"),
            )
        })
    })
}
