import { expect, test } from "vitest";
import { json } from "../http/testing/server.ts";
import { clientOf } from "../s3api/testing/s3.ts";
import { needsRoot, sh, twoTrees } from "../storage/testing/scratch.ts";
import { served } from "./testing/served.ts";

const folders = {
  "a default ACL that names a user": "chmod 750 team; setfacl -m u:33:rwx,d:u:33:rwx,d:g::r-x,d:o::- team",
  "a default ACL with no mask": "chmod 777 team; setfacl -m d:u::rwx,d:g::r-x,d:o::- team",
  "a default ACL and the setgid bit": "chgrp 34 team; chmod 2770 team; setfacl -m d:g:33:r-x team",
  "inode flags": "setfacl -m d:u:33:rwx team; chattr +dA team",
  "none of the flags that the top has": "setfacl -m d:u:33:rwx team; chattr +dA .",
};

test.for(Object.entries(folders))(
  "in a folder with %s, new entries get what the kernel gives them",
  async ([, prepare], context) => {
    needsRoot(context, "Giving a file away");
    const trees = twoTrees({ "team/": "" }, `${prepare}; touch team/file; mkdir team/folder; touch team/folder/file`);
    const { save, run, server, ask, api, ended } = await served(trees);
    await save("team/saved", "text");
    await run({ kind: "folder", to: "original", path: "team/made/inner" });
    await clientOf(server.s3Url).putObject({ Bucket: "original", Key: "team/put/file", Body: "text" });
    const uploads = "locations/original/uploads";
    const headers = {
      ...{ "tus-resumable": "1.0.0", "upload-length": "4", "content-type": "application/offset+octet-stream" },
      "upload-metadata": `path ${btoa("team/uploaded/file")}`,
    };
    const created = await api(uploads, { method: "POST", headers, body: "text" });
    const ids = [created.headers.get("location")?.split("/").at(-1)];
    await ended(await ask(`${uploads}/finish`, json({ uploads: ids })));

    const rights = (path: string) =>
      sh(trees.original, `cd team; getfacl -cn ${path}; stat -c '%a %g' ${path}; lsattr -d ${path} | cut -d' ' -f1`);
    for (const path of ["saved", "put/file", "uploaded/file"]) expect(rights(path), path).toBe(rights("file"));
    for (const path of ["made", "made/inner", "put", "uploaded"]) expect(rights(path), path).toBe(rights("folder"));
  },
);

test("an ACL that lets one user write in a folder gives its group no write on new files", async () => {
  const trees = twoTrees({ "team/": "" }, "chmod 750 team; setfacl -m u:33:rwx team");
  await (await served(trees)).save("team/saved", "text");
  expect(sh(trees.original, "stat -c %a team/saved")).toBe("640\n");
});
