#import bevy_pbr::{forward_io::VertexOutput, mesh_bindings::mesh, mesh_view_bindings::view}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> to_sun: vec4<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var<uniform> haze: vec4<f32>;

const SUNLIGHT = vec3(1.0, 0.76, 0.5);
const SKYLIGHT = vec3(0.5, 0.56, 0.72);
const GROUNDLIGHT = vec3(0.3, 0.27, 0.26);

// A vertex's alpha says how far it shines by itself, and the mesh's tag how far that is dimmed, out of 255.
@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    let normal = normalize(in.world_normal);
    let light = mix(GROUNDLIGHT, SKYLIGHT, 0.5 + 0.5 * normal.y) + SUNLIGHT * max(dot(normal, to_sun.xyz), 0.0);
    let range = distance(in.world_position.xyz, view.world_position);
    let lit = mix(in.color.rgb * light, haze.rgb, range * range / (range * range + 16000.0));
    let glow = in.color.rgb * (1.0 - f32(mesh[in.instance_index].tag) / 255.0);
    return vec4(mix(lit, glow, in.color.a), 1.0);
}
