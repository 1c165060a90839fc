/** sharp, set up for files that nobody has vouched for. Only painter processes import it, and only from here. */
import sharp from "sharp";

sharp.cache(false);
// There is one painter for each CPU.
sharp.concurrency(1);
sharp.block({ operation: ["VipsForeignLoad"] });
// SVG loads only from a buffer: it then has no folder from which to take other files.
const raster = ["Jpeg", "Png", "Nsgif", "Webp", "Tiff", "Heif"].flatMap((name) => [`${name}Buffer`, `${name}File`]);
sharp.unblock({ operation: [...raster, "SvgBuffer"].map((name) => `VipsForeignLoad${name}`) });

export { sharp };
