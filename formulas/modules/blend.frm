// Blend modes, which lay the colour @top over @base. Levels run from 0 to 255.
//
// For a layer that is partly clear, write mix(@base, @screen(@base, @top), $t).

// Darkens, as two slides in one projector do.
function @multiply(@base, @top) = @base * @top / 255;

// Lightens, as two projectors on one screen do.
function @screen(@base, @top) = 255 - @multiply(255 - @base, 255 - @top);

// Multiplies where the base is dark, and screens where it is light.
function @overlay(@base, @top) = mix(
  @multiply(2 * @base, @top),
  @screen(2 * @base - 255, @top),
  clamp(floor(@base / 127.5), 0, 1)
);

// Is like overlay, but gentler and with no kink.
function @soft_light(@base, @top) =
  mix(@multiply(@base, @top), @screen(@base, @top), @base / 255);

// Brightens the base, the more the lighter the top is.
function @dodge(@base, @top) = min(255 * @base / max(255 - @top, 1), 255);

function @darken(@base, @top) = min(@base, @top);
function @lighten(@base, @top) = max(@base, @top);
function @difference(@base, @top) = abs(@base - @top);

// How bright a colour looks, from 0 to 255, by the weights of Rec. 709.
function $luma(@color) = dot(@color, [0.2126, 0.7152, 0.0722]);
