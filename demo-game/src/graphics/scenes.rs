//! Lets glTF scenes be spawned. The demo is built without Bevy's `reflect_auto_register`, which would do this.

use bevy::{
    camera::primitives::Aabb,
    gltf::{GltfMaterialExtras, GltfMaterialName, GltfMeshName, GltfSceneName},
    prelude::*,
};

pub fn plugin(app: &mut App) {
    app.register_type::<(Transform, GlobalTransform, TransformTreeChanged)>()
        .register_type::<(Visibility, InheritedVisibility, ViewVisibility)>()
        .register_type::<(Name, ChildOf, Children, Mesh3d, Aabb)>()
        .register_type::<(GltfSceneName, GltfMeshName, GltfMaterialName, GltfMaterialExtras)>();
}
