// A worker that draws the robot, the scene and the goals with three.js, and only when they change.

const MACHINE = 0xb79cff, USER = [0.35, 0.82, 0.96], FIELD_DEG = 30, SHORTEST_REST_MS = 30;
let renderer, scene, camera, sun, floor, body, course, extras, unit, joints, links, state, size, latest;
let orbit, drawnSize, due = false, resting = false;

onmessage = ({ data }) => {
  if (data.canvas) begin(data.canvas);
  if (!renderer) return;
  if (data.robot) {
    build((latest = data.robot));
    state = undefined;
    if (latest.meshes.length) loadMeshes(latest);
  }
  if (data.fit) orbit = undefined;
  if (data.turn && orbit) {
    orbit.around -= data.turn[0] / 150;
    orbit.above = Math.min(Math.max(orbit.above + data.turn[1] / 150, -0.3), 1.5);
  }
  if (data.zoom && orbit) orbit.zoom = Math.min(Math.max(orbit.zoom * 1.1 ** data.zoom, 0.2), 4);
  if (data.size?.[0]) size = data.size;
  state = data.state ?? state;
  due = true;
  drawSoon();
};

function begin(canvas) {
  let fault = "The 3D view needs three.js: pip install jupyter-threejs-sage, or apt install libjs-three.";
  try {
    importScripts("three.js");
    fault = "The 3D view needs WebGL, which this browser does not offer.";
    renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
  } catch {
    postMessage({ fault });
    return;
  }
  renderer.shadowMap.enabled = true;
  renderer.shadowMap.type = THREE.PCFSoftShadowMap;
  THREE.Object3D.DefaultUp.set(0, 0, 1);
  unit = {
    box: new THREE.BoxBufferGeometry(1, 1, 1),
    sphere: new THREE.SphereBufferGeometry(0.5, 24, 16),
    cylinder: new THREE.CylinderBufferGeometry(0.5, 0.5, 1, 36).rotateX(Math.PI / 2),
    ring: new THREE.TorusBufferGeometry(0.5, 0.035, 8, 48),
  };
  camera = new THREE.PerspectiveCamera(FIELD_DEG);
  camera.add(new THREE.PointLight(0xffffff, 0.28)); // so that no side in view is dark
  sun = new THREE.DirectionalLight(0xffffff, 0.55);
  sun.castShadow = true;
  sun.shadow.mapSize.set(1024, 1024);
  [body, extras, floor] = [new THREE.Group(), new THREE.Group(), makeFloor()];
  scene = new THREE.Scene();
  scene.add(new THREE.HemisphereLight(0xe6f0ff, 0x1c2636, 0.58), camera, sun, sun.target, floor, body, extras);
}

/** A grid of radius 1 that fades outward, and takes the shadows. */
function makeFloor() {
  const side = 1024, pen = new OffscreenCanvas(side, side).getContext("2d");
  pen.fillStyle = "#2b3b52";
  pen.fillRect(0, 0, side, side);
  pen.fillStyle = "#4b6283";
  for (let at = 0; at < side; at += side / 32) {
    pen.fillRect(at - 0.75, 0, 1.5, side);
    pen.fillRect(0, at - 0.75, side, 1.5);
  }
  pen.globalCompositeOperation = "destination-in";
  pen.fillStyle = pen.createRadialGradient(side / 2, side / 2, side / 12, side / 2, side / 2, side / 2);
  pen.fillStyle.addColorStop(0, "#000");
  pen.fillStyle.addColorStop(1, "#0000");
  pen.fillRect(0, 0, side, side);
  const map = Object.assign(new THREE.CanvasTexture(pen.canvas), { anisotropy: 4 });
  const material = new THREE.MeshLambertMaterial({ map, transparent: true, depthWrite: false });
  const mesh = new THREE.Mesh(new THREE.CircleBufferGeometry(1, 32), material);
  return Object.assign(mesh, { receiveShadow: true, renderOrder: -1 });
}

function solid(mesh, { shape, size, colour: [red, green, blue, opacity] }) {
  mesh ??= new THREE.Mesh(undefined, new THREE.MeshPhongMaterial({ shininess: 50, specular: course ? 0 : 0x303030 }));
  Object.assign(mesh, { geometry: unit[shape], castShadow: opacity === 1, visible: true });
  Object.assign(mesh.material, { opacity, transparent: opacity < 1 }).color.setRGB(red, green, blue);
  mesh.scale.set(...size.map((extent) => Math.max(extent, 1e-6)));
  mesh.quaternion.set(0, 0, 0, 1);
  return mesh;
}

function placed(object, { xyz, rpy }) {
  object.position.set(...xyz);
  object.rotation.set(...rpy, "ZYX");
  return object;
}

function rod(mesh, from, to, width, colour) {
  const along = new THREE.Vector3(...to).sub(new THREE.Vector3(...from));
  mesh = solid(mesh, { shape: "cylinder", size: [width, width, along.length()], colour });
  mesh.position.set(...from).addScaledVector(along, 0.5);
  mesh.quaternion.setFromUnitVectors(new THREE.Vector3(0, 0, 1), along.normalize());
  return mesh;
}

/** The console has turned the files into triangles. A link whose mesh it cannot read keeps its bones. */
async function loadMeshes(robot) {
  const unreachable = () => robot.meshes.map(() => ({ fault: "the console cannot be reached" }));
  const files = await fetch("meshes").then((answer) => answer.json()).catch(unreachable);
  if (robot !== latest) return;
  const faults = files.filter(({ fault }) => fault);
  postMessage({ meshNote: faults.length ? `${faults.length} of ${files.length} meshes are not drawn: ${faults[0].fault}` : "" });
  const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer;
  build(robot, files.map(({ parts }) => parts?.map(({ colour, vertices, faces }) => {
    const geometry = new THREE.BufferGeometry();
    geometry.setAttribute("position", new THREE.BufferAttribute(new Float32Array(bytes(vertices)), 3));
    return { colour, geometry: geometry.setIndex(new THREE.BufferAttribute(new Uint32Array(bytes(faces)), 1)) };
  })));
  due = true;
  drawSoon();
}

function meshOf(visual, parts) {
  const group = placed(new THREE.Group(), visual);
  group.scale.set(...visual.scale);
  for (const { geometry, colour } of parts) {
    const material = new THREE.MeshPhongMaterial({ flatShading: true, shininess: 50, specular: 0x303030 });
    material.color.fromArray(colour ?? visual.colour);
    group.add(Object.assign(new THREE.Mesh(geometry, material), { castShadow: true }));
  }
  return group;
}

function build(robot, files = []) {
  body.traverse((part) => {
    part.material?.dispose();
    if (part.material?.flatShading) part.geometry.dispose();
  });
  body.remove(...body.children);
  links = new Map(robot.links.map((link) => [link.name, { ...link, group: new THREE.Group() }]));
  course = links.get("course")?.group; // a mock base stands still in the picture, and this moves
  floor.visible = !course;
  for (const link of links.values()) {
    const { shapes, meshes, group } = link, loaded = meshes.filter(({ file }) => files[file]);
    body.add(group);
    for (const shape of shapes) group.add(placed(solid(undefined, shape), shape));
    for (const visual of loaded) group.add(meshOf(visual, files[visual.file]));
    if (loaded.length) link.skeleton = false;
  }
  const width = Math.max(0.02, ...robot.joints.map(({ xyz }) => Math.hypot(...xyz))) / 7;
  joints = robot.joints.map((joint) => {
    const parent = links.get(joint.parent), child = links.get(joint.child);
    parent.group.add(placed(new THREE.Group(), joint).add(child.group));
    if (parent.skeleton) parent.group.add(rod(undefined, [0, 0, 0], joint.xyz, width, [0.75, 0.76, 0.78, 1]));
    if (child.skeleton && joint.type !== "fixed") {
      child.group.add(solid(undefined, { shape: "sphere", size: Array(3).fill(1.5 * width), colour: [0.45, 0.65, 0.82, 1] }));
    }
    return { ...joint, group: child.group, axis: new THREE.Vector3(...joint.axis).normalize() };
  });
  orbit = undefined;
}

function pose(positions) {
  for (const { name, type, axis, group, follows, multiplier, offset } of joints) {
    const value = positions.get(name) ?? multiplier * (positions.get(follows) ?? 0) + offset;
    if (type === "prismatic") group.position.copy(axis).multiplyScalar(value);
    else if (type !== "fixed") group.quaternion.setFromAxisAngle(axis, value);
  }
}

/** Put the scene's things where the driver's base frame is, which need not be the URDF's root. */
function anchor() {
  body.updateMatrixWorld();
  const base = links.get(state.frame)?.group ?? body;
  base.matrixWorld.decompose(extras.position, extras.quaternion, new THREE.Vector3());
  extras.updateMatrixWorld();
}

const inWorld = (xyz) => extras.localToWorld(new THREE.Vector3(...xyz.slice(0, 3)));

/** Frame an arm as it stands, and any other robot over its travel. Put the floor and the light to suit. */
function fit(positions) {
  const box = new THREE.Box3(), track = course?.parent;
  track?.remove(course);
  const along = (share) => new Map(joints.map(({ name, range: [low, high] }) => [name, low + share * (high - low)]));
  for (const posture of [positions, ...(state.tool ? [] : [0, 0.25, 0.5, 0.75, 1].map(along))]) {
    pose(posture);
    body.updateMatrixWorld();
    box.expandByObject(body);
  }
  track?.add(course);
  const bottom = box.min.z, driving = Boolean(course && state.driving);
  if (driving) box.setFromCenterAndSize(new THREE.Vector3(0.9, 0, bottom + 0.3), new THREE.Vector3(2.2, 2.2, 0.6));
  pose(positions);
  anchor();
  // A workspace that is far larger than the arm would only make it small.
  const near = box.clone().expandByScalar(box.getSize(new THREE.Vector3()).length() / 2);
  for (const corner of state.workspace ?? []) box.expandByPoint(near.clampPoint(inWorld(corner), new THREE.Vector3()));
  for (const at of [...state.goals.map(({ xyz }) => xyz), ...state.things.map(({ pose }) => pose)]) {
    box.expandByPoint(inWorld(at));
  }
  const { center, radius } = box.getBoundingSphere(new THREE.Sphere());
  floor.position.set(center.x, center.y, bottom - radius / 500);
  floor.scale.setScalar(2.2 * radius);
  sun.target.position.copy(center);
  sun.position.set(...(driving ? [-0.6, 1.6, 2.2] : [1.2, 0.8, 2.6])).multiplyScalar(radius).add(center);
  const reach = 1.8 * radius;
  Object.assign(sun.shadow.camera, { left: -reach, right: reach, top: reach, bottom: -reach, near: radius / 10, far: 6 * radius });
  sun.shadow.camera.updateProjectionMatrix();
  // A tool that only turns is seen from close by, and from the front, where the arm does not hide it.
  if (state.turning) return { center: inWorld(state.tool), radius, around: 0.6, above: 0.25, zoom: 0.36, subject: subject(positions) };
  center.z -= radius / 14;
  // An arm or a base is seen from behind, so that its left is the screen's left.
  const behind = Math.PI + new THREE.Euler().setFromQuaternion(extras.quaternion, "ZYX").z;
  const view = driving ? { around: behind, above: 1.1 } : state.tool ? { around: behind + 0.62, above: 0.45 } : { around: 1.05, above: 0.4 };
  return { center, radius, ...view, zoom: state.workspace && !course ? 0.92 : 1.05, subject: subject(positions) };
}

/** The view is framed again when this changes. */
const subject = (positions) => JSON.stringify([positions.size > 0, Boolean(state.tool), state.driving, state.turning, state.workspace]);

/** The twelve edges of a box, each as its two ends. */
function edges(corners) {
  const corner = (index) => [0, 1, 2].map((axis) => corners[(index >> axis) & 1][axis]);
  return [0, 1, 2, 3, 4, 5, 6, 7].flatMap((index) => [1, 2, 4].filter((bit) => !(index & bit)).map((bit) => [corner(index), corner(index | bit)]));
}

/** The scene's things, a ring for each goal, the workspace, the tool and the base's axes. Gives what to label. */
function furnish() {
  const spare = [...extras.children], labels = [], { radius } = orbit;
  const add = (mesh) => (mesh.parent || extras.add(mesh), mesh);
  const violet = new THREE.Color(MACHINE).toArray();
  for (const thing of state.things) {
    const mesh = add(solid(spare.shift(), thing));
    mesh.position.fromArray(thing.pose);
    if (thing.pose.slice(3).some(Boolean)) mesh.quaternion.fromArray(thing.pose, 3).normalize();
  }
  for (const { xyz, belief, words, best } of state.goals) {
    const size = Array(3).fill(radius * (0.14 + 0.08 * belief));
    add(solid(spare.shift(), { shape: "ring", size, colour: [...violet, 0.35 + 0.64 * belief] })).position.set(...xyz);
    if (words) labels.push({ words, xyz, kind: best ? "best" : "goal" });
    if (best && state.tool) add(rod(spare.shift(), state.tool, xyz, radius / 130, [...violet, 0.9 * belief]));
  }
  if (state.workspace && !state.turning) {
    for (const ends of edges(state.workspace)) add(rod(spare.shift(), ...ends, radius / 170, [...USER, 0.45]));
    // The line down to the workspace's floor tells where the tool is in depth.
    const foot = [state.tool[0], state.tool[1], state.workspace[0][2]];
    add(rod(spare.shift(), state.tool, foot, radius / 170, [...USER, 0.8]));
    add(solid(spare.shift(), { shape: "ring", size: Array(3).fill(radius / 14), colour: [...USER, 0.9] })).position.set(...foot);
    add(solid(spare.shift(), { shape: "sphere", size: Array(3).fill(radius / 30), colour: [...USER, 0.99] })).position.set(...state.tool);
  }
  for (const [words, x, y] of state.tool && !state.driving && !state.turning ? [["+x", 1, 0], ["+y", 0, 1]] : []) {
    const at = (share) => [share * radius * x, share * radius * y, 0];
    add(rod(spare.shift(), at(0), at(0.42), radius / 200, [0.58, 0.64, 0.71, 0.9]));
    labels.push({ words, xyz: at(0.5), kind: "direction" });
  }
  for (const mesh of spare) mesh.visible = false;
  return labels;
}

function draw() {
  // Only now, because resizing wipes the picture.
  if (drawnSize !== (drawnSize = size)) renderer.setDrawingBufferSize(size[0], size[1], Math.min(size[2], 2));
  const positions = new Map(Object.entries(state.positions));
  if (orbit?.subject !== subject(positions)) orbit = fit(positions);
  pose(positions);
  anchor();
  const labels = furnish(), { center, radius, around, above, zoom } = orbit, aspect = size[0] / size[1];
  const distance = (zoom * radius) / Math.tan((FIELD_DEG * Math.PI) / 360) / Math.min(aspect, 1);
  camera.position.set(Math.cos(around), Math.sin(around), Math.tan(above)).setLength(distance).add(center);
  camera.lookAt(center);
  Object.assign(camera, { aspect, near: distance / 20, far: distance + 5 * radius }).updateProjectionMatrix();
  renderer.render(scene, camera);
  for (const label of labels) {
    const { x, y } = inWorld(label.xyz).project(camera);
    Object.assign(label, { left: `${50 * (1 + x)}%`, top: `${50 * (1 - y)}%` });
  }
  return labels;
}

/** Rest for thrice as long as a picture takes, so that a machine without a GPU stays free. */
function drawSoon() {
  if (!due || resting || !joints || !state || !size) return;
  [due, resting] = [false, true];
  const startMs = performance.now(), gl = renderer.getContext();
  try {
    const labels = draw();
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)); // waits for the picture
    postMessage({ labels });
  } finally {
    const restMs = Math.min(Math.max(3 * (performance.now() - startMs), SHORTEST_REST_MS), 1000);
    setTimeout(() => ((resting = false), drawSoon()), restMs);
  }
}
