//! The panel that stands in the world: its place, its tabs, and the lines at its foot.

mod help;
mod listen;
mod output;
pub mod ui;

use bevy::{camera::visibility::NoFrustumCulling, prelude::*};
use bevy_interaural::prelude::*;

use crate::{
    Step,
    graphics::{
        Studio,
        canvas::{self, BACKGROUND, Canvas, METRES_PER_UNIT, QUIET, RAISED, WARNING, area},
        model::{Model, matt},
    },
    listening::Experiment,
    notices::Notices,
    place::Solo,
    player::{Player, Pointer, Request, Target, upright},
};
use ui::{HEIGHT, INNER_WIDTH, MARGIN, SMALL_TEXT, Ui, WIDTH, cell};

const NOTICE_LINES: usize = 5;
const NOTICE_LINE_HEIGHT: f32 = 40.0;

pub fn plugin(app: &mut App) {
    app.init_resource::<Ui>()
        .init_resource::<Panel>()
        .insert_resource(Page::Listen)
        .add_systems(Startup, (spawn, help::hide_gizmos))
        .add_systems(Update, help::hide_gizmos.run_if(resource_added::<Experiment>))
        .add_systems(Update, (place, begin).chain().after(Step::Act).before(Step::Page))
        .add_systems(
            Update,
            (
                listen::page.run_if(open(Page::Listen)),
                output::page.run_if(open(Page::Output)),
                help::page.run_if(open(Page::Help)),
            )
                .in_set(Step::Page),
        )
        .add_systems(Update, (show_status, show_notice, finish).chain().in_set(Step::Show));
}

#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Listen,
    Output,
    Find,
    Compare,
    Head,
    Help,
}

/// A run condition: this page is the open one.
pub fn open(page: Page) -> impl Fn(Res<Page>) -> bool + Clone {
    move |current| *current == page
}

/// Where the panel goes, relative to the player.
#[derive(Clone, Copy)]
pub enum Placement {
    /// To the left, leaving a view of the garden.
    Aside,
    Ahead,
    /// Below the horizon, leaving room to point and to look at a source.
    Low,
}

#[derive(Resource)]
pub struct Panel {
    pose: Transform,
    /// How far a notice hangs below the panel.
    notice_height: f32,
    /// A move that is made in the next frame.
    pub move_to: Option<Placement>,
}

impl Default for Panel {
    fn default() -> Self {
        Self { pose: default(), notice_height: 0.0, move_to: Some(Placement::Aside) }
    }
}

impl Panel {
    pub fn bounds(&self) -> Rect {
        area(0.0, 0.0, WIDTH, HEIGHT + self.notice_height)
    }

    /// Where a ray meets the panel's plane from the front, in the panel's units and in the world.
    pub fn hit(&self, ray: Ray3d) -> Option<(Vec2, Vec3)> {
        let distance =
            ray.intersect_plane(self.pose.translation, InfinitePlane3d::new(self.pose.back()))?;
        let world = ray.get_point(distance);
        let local =
            self.pose.rotation.inverse() * (world - self.pose.translation) / METRES_PER_UNIT;
        (ray.direction.dot(*self.pose.back()) < 0.0)
            .then_some((Vec2::new(WIDTH / 2.0 + local.x, HEIGHT / 2.0 - local.y), world))
    }

    pub fn to_world(&self, point: Vec2) -> Vec3 {
        self.pose
            * (Vec3::new(point.x - WIDTH / 2.0, HEIGHT / 2.0 - point.y, 0.0) * METRES_PER_UNIT)
    }
}

/// The panel's entity, with what its mesh now shows.
#[derive(Component)]
struct Face(Canvas);

fn spawn(mut commands: Commands, mut studio: Studio) {
    let mut back = Model::default();
    back.block(
        Vec3::NEG_Z * 0.012,
        Vec3::new(WIDTH - 24.0, HEIGHT - 24.0, 14.0) * METRES_PER_UNIT,
        matt(0x39414f),
    );
    let first = Canvas::sign("Interaural", 60.0, QUIET);
    commands.spawn((
        studio.flat(&first),
        Face(first),
        NoFrustumCulling,
        children![studio.solid(back)],
    ));
}

fn begin(
    pointer: Res<Pointer>,
    target: Res<Target>,
    experiment: Option<Res<Experiment>>,
    mut page: ResMut<Page>,
    mut ui: ResMut<Ui>,
) {
    let point = if let Target::Panel(point, _) = *target { Some(point) } else { None };
    ui.begin(point, pointer.pressed, pointer.held);
    ui.canvas.rounded(area(0.0, 0.0, WIDTH, HEIGHT), 32.0, BACKGROUND);
    if experiment.is_none() {
        let tabs = [Page::Listen, Page::Output, Page::Find, Page::Compare, Page::Head, Page::Help];
        for (index, tab) in tabs.into_iter().enumerate() {
            if ui.choice(cell(30.0, index, tabs.len()), &format!("{tab:?}"), *page == tab) {
                *page = tab;
            }
        }
        ui.canvas.line(Vec2::new(MARGIN, 120.0), Vec2::new(WIDTH - MARGIN, 120.0), 3.0, RAISED);
    }
}

fn place(
    mut requests: MessageReader<Request>,
    player: Res<Player>,
    experiment: Option<Res<Experiment>>,
    mut panel: ResMut<Panel>,
) {
    for request in requests.read() {
        match request {
            Request::Panel | Request::Recentre if experiment.is_some() => {
                panel.move_to = Some(Placement::Low)
            }
            Request::Panel => panel.move_to = Some(Placement::Ahead),
            Request::Recentre => panel.move_to = Some(Placement::Aside),
            _ => {}
        }
    }
    let (left_deg, down_deg): (f32, f32) = match panel.move_to.take() {
        None => return,
        Some(Placement::Aside) => (17.0, 5.0),
        Some(Placement::Ahead) => (0.0, 8.0),
        Some(Placement::Low) => (0.0, 24.0),
    };
    let head = upright(player.head_in_world());
    let rotation = head.rotation
        * Quat::from_euler(EulerRot::YXZ, left_deg.to_radians(), -down_deg.to_radians(), 0.0);
    panel.pose = Transform::from_translation(head.translation + rotation * Vec3::NEG_Z * 1.45)
        .with_rotation(rotation);
    // A seated player's panel would otherwise sink into the floor.
    panel.pose.translation.y = panel.pose.translation.y.max(0.7);
}

fn show_status(
    time: Res<Time>,
    status: Res<InterauralStatus>,
    experiment: Option<Res<Experiment>>,
    mut ui: ResMut<Ui>,
    mut shown: Local<(f32, String)>,
) {
    // Even the load would tell a blind listener which renderer is playing.
    if experiment.is_some() {
        return;
    }
    let (due, figures) = &mut *shown;
    if time.elapsed_secs() >= *due {
        *due = time.elapsed_secs() + 0.5;
        *figures = match status.device() {
            Some(_) => format!(
                "load {:.1}%  voices {}+{}  dropouts {}",
                100.0 * status.load(),
                status.real_voices(),
                status.virtual_voices(),
                status.dropouts()
            ),
            None => "no sound device".into(),
        };
    }
    let y = HEIGHT - 42.0;
    ui.canvas.line(Vec2::new(MARGIN, y - 38.0), Vec2::new(WIDTH - MARGIN, y - 38.0), 3.0, RAISED);
    ui.canvas.text(
        MARGIN,
        y,
        SMALL_TEXT,
        canvas::ACCENT,
        &canvas::shorten(&format!("Playing {}", status.renderer()), 28),
    );
    ui.canvas.text(
        WIDTH - MARGIN - canvas::text_width(figures, SMALL_TEXT),
        y,
        SMALL_TEXT,
        QUIET,
        figures,
    );
}

fn show_notice(mut notices: ResMut<Notices>, mut panel: ResMut<Panel>, mut ui: ResMut<Ui>) {
    panel.notice_height = 0.0;
    let Some(notice) = notices.0.front() else { return };
    let columns = canvas::columns(INNER_WIDTH - 150.0, SMALL_TEXT);
    let lines = canvas::wrap(&canvas::shorten(notice, NOTICE_LINES * columns), columns);
    let plate =
        area(0.0, HEIGHT + 14.0, WIDTH, 40.0 + NOTICE_LINE_HEIGHT * lines.len().max(2) as f32);
    panel.notice_height = plate.max.y - HEIGHT;
    ui.canvas.rounded(plate, 26.0, WARNING);
    for (index, line) in lines.iter().enumerate() {
        ui.canvas.text(
            MARGIN,
            plate.min.y + 40.0 + NOTICE_LINE_HEIGHT * index as f32,
            SMALL_TEXT,
            BACKGROUND,
            line,
        );
    }
    if ui.button(area(WIDTH - MARGIN - 130.0, plate.min.y + 24.0, 130.0, ui::BUTTON_HEIGHT), "OK") {
        notices.0.pop_front();
    }
}

fn finish(
    mut commands: Commands,
    ui: Res<Ui>,
    panel: Res<Panel>,
    assets: Res<AssetServer>,
    solo: Res<Solo>,
    experiment: Option<Res<Experiment>>,
    face: Single<(&mut Face, &mut Transform, &Mesh3d)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut tick: Local<Option<Handle<SoundAsset>>>,
) {
    let (mut face, mut pose, mesh) = face.into_inner();
    pose.set_if_neq(panel.pose);
    if face.0 != ui.canvas
        && let Some(mut mesh) = meshes.get_mut(mesh)
    {
        *mesh = ui.canvas.to_mesh();
        face.0 = ui.canvas.clone();
    }
    let tick = tick.get_or_insert_with(|| assets.load("sounds/tick.flac"));
    // Close listening is left undisturbed.
    if ui.clicked && solo.0.is_none() && experiment.is_none() {
        commands.spawn((
            SoundSource::new(tick.clone()).with_volume(-16.0).despawn_when_finished(),
            RoomSend(Decibels::SILENCE),
            panel.pose,
        ));
    }
}
