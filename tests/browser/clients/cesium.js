// @ts-check

import * as Cesium from "cesium";

import { keyscale, lat, loaded, lon, metres } from "./view.js";

const earth = Cesium.TileMapServiceImageryProvider.fromUrl(Cesium.buildModuleUrl("Assets/Textures/NaturalEarthII"));
const baseLayer = Cesium.ImageryLayer.fromProviderAsync(earth);
const viewer = new Cesium.CesiumWidget("map", { baseLayer, msaaSamples: 1 });
viewer.imageryLayers.addImageryProvider(keyscale.cesiumProvider(Cesium));
viewer.scene.globe.showGroundAtmosphere = false;

const tilt = Number(new URLSearchParams(location.search).get("tilt") ?? 90);
const from = new Cesium.HeadingPitchRange(0, Cesium.Math.toRadians(-tilt), metres * Math.sin(Math.PI / 3));
viewer.camera.lookAt(Cesium.Cartesian3.fromDegrees(lon, lat), from);
viewer.camera.lookAtTransform(Cesium.Matrix4.IDENTITY);
let calm = 0;
viewer.scene.postRender.addEventListener(() => {
  calm = viewer.scene.globe.tilesLoaded ? calm + 1 : 0;
  if (calm > 5) {
    loaded();
  }
});
