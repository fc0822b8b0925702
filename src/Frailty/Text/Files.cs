using System.Text;

namespace Frailty;

/// <summary>Reading and writing files, with the system's errors in our own words.</summary>
internal static class Files
{
    public static T Read<T>(string path, Func<Stream, T> read)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (!File.Exists(path))
        {
            throw new InputException(
                Directory.Exists(path) ? $"{path} is a folder. Name a file in it." : $"There is no file '{path}'. Check its name and folder."
            );
        }

        try
        {
            // A spreadsheet may still have the file open.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            return read(stream);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read: {error.Message}", error);
        }
    }

    /// <summary>Writes beside the target and then renames, so that a failure leaves the old file whole.</summary>
    public static void Write(string path, Action<TextWriter> write)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        string target = Destination(path);
        string temporary = Path.Join(Path.GetDirectoryName(target), $".frailty-{Guid.NewGuid():N}.tmp");
        void Discard(object? sender, EventArgs arguments)
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }
        }

        AppDomain.CurrentDomain.ProcessExit += Discard;
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Delete))
            {
                // Before any content, so that what was private is never open to others.
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

                using var writer = new StreamWriter(stream, new UTF8Encoding(false));
                write(writer);
                writer.Flush();
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" })
        {
            // The runtime reports a limit on a file's size as a length out of range.
            string why =
                error is ArgumentException
                    ? "It would pass the limit on a file's size."
                    : error.Message.Replace(temporary, path, StringComparison.Ordinal);
            throw new InputException($"{path} cannot be written: {why.TrimEnd('.')}. Choose another place.", error);
        }
        finally
        {
            AppDomain.CurrentDomain.ProcessExit -= Discard;
            Discard(null, EventArgs.Empty);
        }
    }

    /// <summary>Renaming over a link or a device would replace it, where the user means to write through it.</summary>
    private static string Destination(string path)
    {
        var file = new FileInfo(path);
        try
        {
            string target = (file.LinkTarget is null ? null : file.ResolveLinkTarget(returnFinalTarget: true)?.FullName) ?? file.FullName;
            return file.DirectoryName == "/dev" || Path.GetDirectoryName(target) == "/dev"
                ? throw new InputException($"{path} is a device. Name an ordinary file.")
                : target;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} is a link that cannot be followed: {error.Message} Name an ordinary file.", error);
        }
    }
}
