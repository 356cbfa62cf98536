#import bevy_pbr::forward_io::VertexOutput

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var glyphs: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var glyph_sampler: sampler;

@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    // The bias trades a little shimmer for sharper small text.
    return vec4(in.color.rgb, in.color.a * textureSampleBias(glyphs, glyph_sampler, in.uv, -0.6).r);
}
